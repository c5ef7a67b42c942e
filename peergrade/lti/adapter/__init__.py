"""The only code that imports pylti1p3. It mends seven faults of pylti1p3next 2.0.2.

1. No leeway for clocks: `launches`.
2. A nonce is never spent: `launches`.
3. No time-outs: `http`.
4. An unquoted `rel=next` ends a list early: `services`.
5. Cached tokens are shared by all clients of one issuer: `services`.
6. Timestamps lose their fractions of a second: `services`.
7. Launch state lives in one process's cache, or in a session that is not sent: `launches`.
"""
