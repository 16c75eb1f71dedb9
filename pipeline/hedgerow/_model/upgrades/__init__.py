"""All that is known of earlier formats. The rest of the code sees only today's.

Everything here works on plain data, and states its own constants, so that it stays true when
today's code changes.
"""
