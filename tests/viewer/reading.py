"""Reading off the open page what a user would see."""

PANEL = """() => {
  const all = (selector, read) => [...document.querySelectorAll(selector)].map(read);
  const text = (element) => element.textContent;
  const cells = (row) => [...row.children].map(text);
  const letter = (row) => [".party", "code", ".bits"].map((x) => text(row.querySelector(x)));
  return {
    inbox: all("#inbox .letter:not(.lost)", letter),
    outbox: all("#outbox .letter", letter),
    coming: all("#coming .letter", letter),
    shown: Object.fromEntries(all("#shown div", (row) => [text(row.firstChild), row.title])),
    variables: Object.fromEntries(all("#variables dl div", cells)),
    changed: all("#variables .changed dt", text),
    function: all("#stack [aria-pressed=true]", text),
    line: all("#source .current", (line) => [Number(line.dataset.line), text(line)]),
  };
}"""

# For speed: in one call, the browser does not paint what lies between.
MOMENTS = """(addresses) => addresses.map((address) => {
  const all = (selector, read) => [...document.querySelectorAll(selector)].map(read);
  const text = (selector) => document.querySelector(selector).textContent;
  const readPanel = PANEL;
  history.replaceState(null, "", address);
  dispatchEvent(new HashChangeEvent("hashchange"));
  const panel = readPanel();
  const frames = all("#stack button", (_, depth) => {
    document.querySelectorAll("#stack button")[depth].click();
    const { function: [name], line: [[line]], variables } = readPanel();
    return [name, line, variables];
  });
  document.querySelector("#why").click();
  return {
    ...panel,
    frames,
    round: text("#round"),
    stage: text("#stage"),
    traffic: text("#traffic"),
    output: text("#output"),
    lit: all("path.past[data-id]", ({ dataset }) => Number(dataset.id)),
    rows: all("#diagram .name", ({ dataset }) => Number(dataset.id)),
    cone: all(".cone", ({ dataset }) => [Number(dataset.id), Number(dataset.latest)]),
  };
})""".replace("PANEL", PANEL)


def walk(page, rounds, read):
    """Step through some rounds, and return each one's number and what the script `read` finds."""
    script = f"""(length) => Array.from({{ length }}, () => {{
      const seen = [Number(document.querySelector("#round").textContent), ({read})()];
      document.querySelector("#next-round").click();
      return seen;
    }})"""  # in one call, for speed
    return page.evaluate(script, rounds)


def now(page):
    return int(page.text_content("#round"))


def node(number):
    return f'.node[data-id="{number}"]'


def each(page, selector, attribute):
    read = "(elements, name) => elements.map((element) => element.getAttribute(name))"
    return page.eval_on_selector_all(selector, read, attribute)


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def by_node(page, selector):
    """Number -> text, for elements that belong to a node."""
    read = "(elements) => elements.map(({ dataset, textContent }) => [dataset.id, textContent])"
    return {int(v): text for v, text in page.eval_on_selector_all(selector, read)}


def rows(page, table):
    read = "(rows) => rows.map((row) => [...row.children].map((cell) => cell.textContent))"
    return page.eval_on_selector_all(f"{table} tr", read)
