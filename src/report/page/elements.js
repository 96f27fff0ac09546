// Numbers for people, and the page's parts. Text enters the page only as text nodes, never as markup.

/** @typedef {(value: number) => string} Format */

/** @type {(base: number, units: string[]) => Format} */
const inUnits = (base, units) => (value) => {
  const power = Math.min(units.length - 1, Math.max(0, Math.floor(Math.log(value) / Math.log(base) + 1e-9)));
  return Number((value / base ** power).toPrecision(3)) + units[power];
};
const asCount = inUnits(1000, ["", "k", "M", "G", "T", "P", "E"]);
const asSize = inUnits(1024, [" B", " KiB", " MiB", " GiB", " TiB", " PiB"]);
const asMicroseconds = inUnits(1000, [" µs", " ms", " s"]);
/** @type {Format} */
const asRate = (value) => (value === 0 ? "0" : value.toExponential(1).replace(".0e", "e"));
/** @type {Format} */
const asPercent = (share) => `${Number((100 * share).toPrecision(3))}%`;

/** @type {(seconds: number) => [number, string]} */
const timeUnitFor = (seconds) =>
  [[86400, "d"], [3600, "h"], [60, "min"], [1, "s"]].find(([length]) => seconds >= 2 * length) ?? [1e-3, "ms"];
/** @type {Format} */
const asTime = (seconds) => {
  const [length, name] = timeUnitFor(seconds);
  return `${Number((seconds / length).toPrecision(3))} ${name}`;
};

/** @type {(value: ?number, format: Format) => string} */
const orDash = (value, format) => (value === null ? "–" : format(value));

/** @type {(numbers: number[]) => number} */
const sumOf = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

/** `kind` is a tag with its classes, such as "p.note".
 * @type {(kind: string, ...children: (Node|string)[]) => HTMLElement} */
function element(kind, ...children) {
  const [tag, ...classes] = kind.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  made.append(...children);
  return made;
}

/** @type {(title: string, note: string, ...body: Node[]) => HTMLElement} */
const card = (title, note, ...body) => element("section.card", element("h2", title), element("p.note", note), ...body);

/** @type {(...cards: Node[]) => HTMLElement} */
const row = (...cards) => element("div.row", ...cards);

/** @type {(why: string) => HTMLElement} */
const nothing = (why) => element("p.empty", why);

/** @type {(label: string, figure: string, note: string) => HTMLElement} */
const tile = (label, figure, note) =>
  element("div.tile", element("p.note", label), element("strong", figure), element("p.note", note));

/** @type {(headings: string[], rows: (Node|string)[][]) => HTMLElement} */
function table(headings, rows) {
  const line = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell)));
  return element("div.scrolls", element("table", line("th", headings), ...rows.map((cells) => line("td", cells))));
}

/** @type {(name: string) => string} */
const themeColour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
