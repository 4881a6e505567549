"""Locks that node 0 hands out, with and without timeouts, and a token that never rests."""

import emu

lock = emu.protocol(asynchronous=True, problem="mutual-exclusion")


@lock
async def coordinator(node, patience: int = 0, takes_back: bool = False):
    """Serve the requests in order. After `patience` quiet ticks, perhaps pass the lock on."""
    queue = []  # at node 0: the holder, and then the nodes that wait
    while True:
        letter = await node.receive(timeout=patience if queue and patience else None)
        if letter is None and not takes_back:
            continue
        sender, message = letter or (queue[0], "release")
        holder, asker = queue[:1], sender or 0
        if message == "go":
            node.report("granted")
        elif node.id != 0:
            node.send(0, message)
        elif message == "acquire":
            queue.append(asker)
        elif holder == [asker]:
            del queue[0]
        if queue and queue[:1] != holder:
            node.send(queue[0], "go") if queue[0] else node.report("granted")


@lock
async def circulating_token(node):
    after, wants = (node.id + 1) % node.n, False
    if node.id == 0:
        node.send(after, "token")
    while True:
        _, message = await node.receive()
        if message == "acquire":
            wants = True
        elif message == "token" and wants:
            node.report("granted")
        else:
            wants = False
            node.send(after, "token")


@lock
async def grants_at_once(node):
    while True:
        if await node.receive() == (None, "acquire"):
            node.report("granted")
