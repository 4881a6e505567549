"""Shows a run as a web page that plays it, and draws its answer as a figure."""
