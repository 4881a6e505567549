"""The classic algorithms of a first course on distributed computing, one protocol in each file."""
