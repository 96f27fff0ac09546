// The superblocks as grids of coloured cells: by wear, by reads and by error rate.

/** @typedef {Object<string, Array>} Superblocks A list for each key of `status --blocks --json`. */
/** @typedef {{key: string, title: string, note: string, format: Format, ramp: number[][], leastSpan: number}} Measure */

/** Beyond this, a cell stands for several superblocks and shows the worst of them. */
const MOST_CELLS = 2048;

/** The colours cover at least `leastSpan`, so that a drive that is even and healthy looks it.
 * @type {Measure[]} */
const MEASURES = [
  { key: "erase_count", title: "Wear", note: "Erase cycles", format: (cycles) => cycles.toLocaleString("en"),
    ramp: [[203, 232, 226], [49, 163, 160], [22, 62, 110]], leastSpan: 10 },
  { key: "reads", title: "Reads", note: "Since the last erase", format: asCount,
    ramp: [[214, 224, 248], [128, 122, 222], [74, 20, 134]], leastSpan: 100 },
  { key: "error_rate", title: "Error rate", note: "Of the worst page; grey is empty", format: asRate,
    ramp: [[253, 231, 160], [242, 132, 58], [158, 16, 48]], leastSpan: 1e-3 },
];

/** @type {(ramp: number[][], share: number) => string} */
function rampColour(ramp, share) {
  const position = share * (ramp.length - 1);
  const from = Math.min(Math.floor(position), ramp.length - 2);
  return `rgb(${ramp[from].map((part, i) => Math.round(part + (ramp[from + 1][i] - part) * (position - from)))})`;
}

/** @type {(blocks: Superblocks, i: number) => string} */
function describeSuperblock(blocks, i) {
  const member = blocks.member[i] === null ? "" : ` of member ${blocks.member[i]}`;
  return [
    `Superblock ${blocks.superblock[i]}${member}: ${blocks.kind[i]}, ${blocks.state[i]}`,
    `${asCount(blocks.valid_pages[i])} valid pages`,
    ...MEASURES.map(({ title, key, format }) => `${title}: ${format(blocks[key][i])}`),
    `Reads left: ${orDash(blocks.reads_left[i], asCount)}`,
  ].join("\n");
}

/** The index of the worst in each run of `perCell`.
 * @type {(values: number[], perCell: number) => number[]} */
function worstOfEach(values, perCell) {
  const worst = [];
  values.forEach((value, i) => {
    const cell = Math.floor(i / perCell);
    if (i % perCell === 0 || value > values[worst[cell]]) worst[cell] = i;
  });
  return worst;
}

/** @type {(colours: string[], describe: (cell: number) => string) => HTMLCanvasElement} */
function cellGrid(colours, describe) {
  const columns = Math.ceil(Math.sqrt(2 * colours.length));
  const side = Math.ceil(768 / columns);
  const gap = Math.max(1, Math.round(side / 12));
  const canvas = Object.assign(element("canvas"), { width: columns * side, height: Math.ceil(colours.length / columns) * side });
  const pen = canvas.getContext("2d");
  colours.forEach((colour, cell) => {
    pen.fillStyle = colour;
    pen.fillRect((cell % columns) * side, Math.floor(cell / columns) * side, side - gap, side - gap);
  });
  canvas.addEventListener("mousemove", ({ offsetX, offsetY }) => {
    const [column, line] = [offsetX, offsetY].map((offset) => Math.floor((offset * columns) / canvas.clientWidth));
    const cell = line * columns + column;
    canvas.title = cell in colours ? describe(cell) : "";
  });
  return canvas;
}

/** @type {(blocks: Superblocks, measure: Measure) => HTMLElement} */
function heatMap(blocks, { key, title, note, format, ramp, leastSpan }) {
  const absent = -1;
  const values = blocks[key].map((value, i) => (key === "error_rate" && blocks.valid_pages[i] === 0 ? absent : value));
  const perCell = Math.ceil(values.length / MOST_CELLS);
  const shown = worstOfEach(values, perCell);
  const present = shown.map((i) => values[i]).filter((value) => value !== absent);
  const [low, high] = present.length > 0 ? [Math.min(...present), Math.max(...present)] : [0, 0];
  const shareOf = (value) => (value - low) / Math.max(high - low, leastSpan);
  const grey = themeColour("line");
  const colours = shown.map((i) => (values[i] === absent ? grey : rampColour(ramp, shareOf(values[i]))));

  const scale = element("i");
  scale.style.background = `linear-gradient(to right, ${[0, 0.25, 0.5, 0.75, 1].map((at) => rampColour(ramp, at * shareOf(high)))})`;
  return card(perCell === 1 ? `${title} by superblock` : `${title}: worst of each ${perCell} superblocks`, note,
    element("div.heat", cellGrid(colours, (index) => describeSuperblock(blocks, shown[index]))),
    element("div.scale.note", format(low), scale, format(high)));
}

/** @type {(blocks: Superblocks) => HTMLElement} */
const heatMapRow = (blocks) => row(...MEASURES.map((measure) => heatMap(blocks, measure)));
