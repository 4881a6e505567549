// Looks up the run's mail, and follows it back to find a node's causal past.
//
// A parcel is one message from one node to some others, or to all if `to` is null. It is sent in
// the round with the index `sent`, and read in the round with the index `due`.

const NOBODY = Object.freeze([]);

export class Mail {
  #sent = new Map();
  #due = new Map();
  #longestWay = 1;
  #earliest = 0;
  hasCopies = false;
  hasOvertaking = false;

  constructor(run, parcels) {
    this.run = run;
    for (const [sent, due, from, to, text, bits, extras] of parcels) {
      const parcel = { sent, due, from, to, text, bits, lost: NOBODY, ...extras };
      addTo(this.#sent, sent, parcel);
      addTo(this.#due, due, parcel);
      this.#longestWay = Math.max(this.#longestWay, due - sent);
      this.#earliest = Math.min(this.#earliest, sent);
      this.hasCopies ||= parcel.isCopy;
      this.hasOvertaking ||= parcel.overtakes;
    }
  }

  sentAt(index) {
    return this.#sent.get(index) ?? [];
  }

  dueAt(index) {
    return this.#due.get(index) ?? [];
  }

  /** Lists the parcels that are on their way at the end of any of these rounds. */
  underWay(first, last = first) {
    const parcels = [];
    const start = Math.max(first - this.#longestWay + 1, this.#earliest);
    for (let index = start; index <= last; index++) {
      for (const parcel of this.sentAt(index)) {
        if (!parcel.refused && (parcel.due > first || index >= first)) parcels.push(parcel);
      }
    }
    return parcels;
  }

  /** Tells whether v reads a parcel, which it does not once it has returned or crashed. */
  isReadBy({ due, lost }, v) {
    const { run } = this;
    return (
      Boolean(run.rounds[due]?.ran.has(v)) && !lost.includes(v) && !run.isDownBeforeReading(v, due)
    );
  }

  outbox(v, index) {
    return this.sentAt(index).filter(({ from, isCopy }) => from === v && !isCopy);
  }

  /** Lists the delayed parcels that are on their way to v, the next to arrive first. */
  comingTo(v, index) {
    const parcels = this.underWay(index).filter(({ to, lost }) => to[0] === v && !lost.length);
    return parcels.sort((a, b) => a.due - b.due);
  }

  /** Lists the parcels that v reads in a round, and those that it misses because they were lost. */
  inbox(v, index) {
    const { run } = this;
    if (run.hasReturned(v, index - 1) || run.isDownBeforeReading(v, index)) return [];
    // A lost message has a round in which it is missed, but no tick.
    const { number } = run.rounds[index];
    const missesMail = !run.asynchronous && (!index || run.rounds[index - 1].number === number - 1);
    return this.dueAt(index)
      .filter(({ from, to, dueTick }) => (to ? to.includes(v) : from !== v) && !dueTick)
      .filter(({ lost }) => missesMail || !lost.includes(v))
      .map((parcel) => ({ ...parcel, to: [v], lost: parcel.lost.filter((u) => u === v) }));
  }
}

function addTo(lists, key, parcel) {
  if (lists.has(key)) lists.get(key).push(parcel);
  else lists.set(key, [parcel]);
}

/** Writes a message as text, a NamedTuple with or without the names of its fields. */
export function messageText(run, { text, form }, { named = true } = {}) {
  if (form === undefined) return text;
  const { name, fields } = run.forms[form];
  if (!named) return `(${text.join(", ")})`;
  return `${name}(${fields.map((field, i) => `${field}=${text[i]}`).join(", ")})`;
}

/** The causal past of a node in a round: every step that can have affected what it knows. */
export class Past {
  /** For each node in this past, the index of its last round that belongs to it. */
  latest = new Map();
  /** [from, to] for the messages that carried each node's latest news. */
  links = [];

  constructor(run, node, index) {
    Object.assign(this, { run, node, index });
    const { latest } = this;
    latest.set(node, index);
    for (let now = index; now >= 0; now--) {
      for (const parcel of run.mail.dueAt(now)) {
        if (latest.get(parcel.from) >= parcel.sent) continue;
        const reader = (parcel.to ?? [...latest.keys()]).find((u) => this.carries(parcel, u));
        if (reader === undefined) continue;
        latest.set(parcel.from, parcel.sent);
        this.links.push([parcel.from, reader]);
      }
    }
  }

  holds(v, index) {
    return this.latest.get(v) >= index;
  }

  /** Tells whether v read this parcel in time to matter. */
  carries(parcel, v) {
    return v !== parcel.from && this.holds(v, parcel.due) && this.run.mail.isReadBy(parcel, v);
  }

  /** Whether a chain of messages may run through rounds, nodes or mail that the page leaves out. */
  get isPartial() {
    const { run } = this;
    const isCrowded = ({ mailOnlyOf }) => mailOnlyOf !== null;
    return (
      run.firstIndex < 0 ||
      run.rounds.slice(0, this.index).some(isCrowded) ||
      [...this.latest.keys()].some((v) => !run.isDrawn(v))
    );
  }
}
