// Creates elements and formats text. Strings become text nodes, so a run's text is never markup.

export const byId = (id) => document.getElementById(id);

export const html = (tag, ...rest) => filled(document.createElement(tag), ...rest);

export const svg = (tag, ...rest) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);

function filled(element, attributes = {}, ...children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value != null) element.setAttribute(name, value);
  }
  return fill(element, ...children);
}

/** Replaces an element's children. Lists are flattened, and what is false or empty is skipped. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

/** Joins the names whose conditions hold into a class attribute. */
export const classes = (conditions) =>
  Object.keys(conditions)
    .filter((name) => conditions[name])
    .join(" ");

export const figure = (number) => number.toLocaleString("en-US");

/** Rounds to four decimals, or to four significant digits if that keeps more. */
export const rounded = (number) =>
  String(Number(Math.abs(number) >= 1 ? number.toFixed(4) : number.toPrecision(4)));

export const counted = (number, noun) => `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;

export const cut = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Returns the page's unit of length in pixels, which grows with the screen. */
export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

/** Replaces an element's children, but keeps the scrolling, and the focus by its `data-key`. */
export function refill(element, ...children) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  const { scrollTop, scrollLeft } = element;
  fill(element, ...children).scrollTo(scrollLeft, scrollTop);
  if (!key) return element;
  const successor = [...element.querySelectorAll("[data-key]")].find(
    (each) => each.dataset.key === key,
  );
  (successor ?? element).focus({ preventScroll: true });
  return element;
}

/** Scrolls a row into view only if it is out of sight, so that a loop does not make a list jump. */
export function reveal(list, selector) {
  const lit = list.querySelector(selector);
  if (!lit) return;
  const [above, spare] = [lit.offsetTop - list.scrollTop, list.clientHeight - lit.offsetHeight];
  if (above < 0 || above > spare) list.scrollTop = lit.offsetTop - 0.6 * Math.max(spare, 0);
}
