"""The screens that the debugger prints, each as rows of styled text."""
