"""Control over what the page does later, so that no test depends on the speed of the machine."""

WAIT_FOR = """async (selector) => {
  for (let tries = 6000; !document.querySelector(selector); tries--) {
    if (!tries) throw new Error(`the page has no ${selector}`);
    await new Promise((resume) => setTimeout(resume, 20));
  }
}"""

# The page learns of a new size in one frame, and redraws in the next.
SETTLE = """async () => {
  let quietFrames = 0;
  const observer = new MutationObserver(() => (quietFrames = -1));
  observer.observe(document, { subtree: true, childList: true, attributes: true });
  for (let frames = 0; quietFrames < 2; frames++, quietFrames++) {
    if (frames > 100) throw new Error("the page keeps redrawing itself");
    await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
  }
  observer.disconnect();
}"""

HOLD_TIMERS = """() => {
  const held = new Map();
  let lastId = 1e6;
  window.setTimeout = (action, delay) => (held.set(++lastId, { action, delay }), lastId);
  window.clearTimeout = (id) => held.delete(id);
  window.pass = (milliseconds) => {
    for (const [id, timer] of [...held]) {
      timer.delay -= milliseconds;
      if (timer.delay <= 0 && held.delete(id)) timer.action();
    }
  };
}"""


def settled(page):
    """Return the page once it has adapted to its size. Places and captions can change till then."""
    page.evaluate(SETTLE)
    return page


def hold_timers(page):
    """Stop the page's clock, so that its timers fire only in `let_pass`."""
    page.evaluate(HOLD_TIMERS)


def let_pass(page, milliseconds):
    """Fire the held timers that are due in this time, but not the timers that those set."""
    page.evaluate("(milliseconds) => pass(milliseconds)", milliseconds)
