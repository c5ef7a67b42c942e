"""The standalone site. The app never imports this."""
