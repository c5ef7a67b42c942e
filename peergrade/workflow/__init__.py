"""Every change of state, as a plain function that pages, tasks, admin and hosts share."""
