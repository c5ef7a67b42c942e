"""peergrade as an LTI 1.3 tool. An optional app: nothing else imports it."""
