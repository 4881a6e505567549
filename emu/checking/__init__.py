"""Checks a protocol on many graphs, and shrinks a failure until a student can draw it.

`api` turns a call into a `spec`, and `examine` checks each part of its problem. For one part,
`suite` chooses among the `cases`, and has each run by `running` or its schedules tried by `search`.
`failures` shrinks and confirms the first failure. `reporting` presents the resulting `findings`,
and `marking` does all of this for a whole class.
"""
