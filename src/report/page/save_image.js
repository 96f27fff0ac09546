// Saves a card that holds a chart as a PNG file, with its title and legend.

const PICTURES = "canvas, svg, .trials, .timeline";
const IMAGE_SCALE = 2;

/** The card as an SVG that embeds its HTML. That is the only way to have a browser draw HTML on a canvas.
 * @type {(card: HTMLElement, width: number, height: number) => string} */
function cardAsSvg(card, width, height) {
  const copy = card.cloneNode(true);
  copy.querySelector(".save").remove();
  const canvases = card.querySelectorAll("canvas");
  copy.querySelectorAll("canvas").forEach((blank, i) => {
    const picture = Object.assign(element("img"), { src: canvases[i].toDataURL() });
    picture.style.cssText = `display: block; width: ${canvases[i].clientWidth}px; height: ${canvases[i].clientHeight}px`;
    blank.replaceWith(picture);
  });
  const { font, color } = getComputedStyle(card);
  Object.assign(copy.style, { font, color, width: `${width}px`, height: `${height}px`, border: "none", borderRadius: 0 });
  const markup = new XMLSerializer().serializeToString(element("div", document.querySelector("style").cloneNode(true), copy));
  // XML allows no control characters, which a file's name may hold.
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">` +
    `<foreignObject width="100%" height="100%">${markup.replace(/[\0-\x08\x0b-\x1f\ufffe\uffff]/g, "\ufffd")}</foreignObject></svg>`;
}

/** @type {(card: HTMLElement) => Promise<void>} */
async function saveImage(card) {
  const { clientWidth: width, clientHeight: height } = card;
  const picture = new Image();
  picture.src = `data:image/svg+xml,${encodeURIComponent(cardAsSvg(card, width, height))}`;
  await picture.decode();
  const canvas = Object.assign(element("canvas"), { width: IMAGE_SCALE * width, height: IMAGE_SCALE * height });
  canvas.getContext("2d").drawImage(picture, 0, 0, canvas.width, canvas.height);
  const name = card.querySelector("h2").textContent.toLowerCase().match(/[a-z0-9]+/g).join("-");
  Object.assign(element("a"), { href: canvas.toDataURL(), download: `${name}.png` }).click();
}

function addSaveButtons() {
  for (const card of document.querySelectorAll(".card")) {
    if (card.querySelector(PICTURES)) card.append(Object.assign(element("button.save", "Save PNG"), { onclick: () => saveImage(card) }));
  }
}
