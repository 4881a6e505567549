"""The problems that ship with emu. Every `Problem` that a module here defines can be named."""
