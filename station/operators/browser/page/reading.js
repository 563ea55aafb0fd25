// The last reading: its expected and measured colours, and its spectrum. A strip has one of each for every patch.

import { byId, html, svg } from "./elements.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [48, 197, 8, 92]; // of the plot, in the spectrum's view box

export function showReading(last) {
  byId("last").hidden = !last;
  if (!last) return;
  byId("last").dataset.passed = last.passed;
  byId("last-title").textContent = `Last: ${last.title}`;
  byId("verdict").textContent = last.passed ? "✓ saved" : "! suspect";
  ["expected", "measured"].forEach((name, index) => {
    byId(name).replaceChildren(...last[name].map(swatch));
    byId(`${name}-lab`).textContent = last.labs[index] ?? "";
  });
  byId("spectrum").replaceChildren(...plot(last));
}

function swatch(colour) {
  const element = html("span");
  element.style.background = colour;
  return element;
}

function plot({ wavelengths, spectra, measured }) {
  const [first, last] = [wavelengths[0], wavelengths.at(-1)];
  const top = Math.max(1, ...spectra.flat());
  const x = (nm) => LEFT + ((RIGHT - LEFT) * (nm - first)) / (last - first);
  const y = (reflectance) => BOTTOM - ((BOTTOM - TOP) * Math.max(reflectance, 0)) / top;
  const levels = (top < 2 ? [0.5, 1] : [Math.floor(top)]).flatMap((level) => [
    svg("path", { class: "grid", d: `M${LEFT} ${y(level)}H${RIGHT}` }),
    svg("text", { x: LEFT - 3, y: y(level) + 5, "text-anchor": "end" }, `${100 * level}%`),
  ]);
  const ticks = (last > 800 ? [400, 700, 1000] : [400, 550, 700]).filter((nm) => first <= nm && nm <= last);
  const labels = ticks.map((nm, index) =>
    svg("text", { x: x(nm), y: BOTTOM + 15, "text-anchor": x(nm) > RIGHT - 15 ? "end" : "middle" }, index ? nm : `${nm} nm`),
  );
  const curves = spectra.flatMap((values, index) => {
    const points = values.map((value, band) => `${x(wavelengths[band])},${y(value)}`).join(" ");
    if (spectra.length > 1) return [svg("polyline", { class: "one-of-many", points, stroke: measured[index] })];
    const area = `${LEFT},${BOTTOM} ${points} ${RIGHT},${BOTTOM}`;
    return [svg("polygon", { points: area, fill: measured[index] }), svg("polyline", { points })];
  });
  const field = svg("rect", { class: "field", x: LEFT, y: TOP, width: RIGHT - LEFT, height: BOTTOM - TOP });
  return [field, ...levels, ...labels, ...curves];
}
