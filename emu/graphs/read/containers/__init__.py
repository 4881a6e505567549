"""Lists the files inside archives and the sheets inside workbooks."""
