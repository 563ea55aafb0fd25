// The page as its sheet lies: the print, what has been read, and where to read next. Lengths are millimetres.

import { at, byId, rect, svg } from "./elements.js";
import { halves, instrument, mark, outlined, reference } from "./symbols.js";

const LABEL_PX = 13;
const REFERENCES = { white: "#fff", black: "#000" };

export class Sheet {
  #layout;
  #page = 0;
  #degrees = 0;
  #read = new Map(); // by row: the mark, the expected and the measured colour, and why it is flagged
  #cells = new Map(); // by row, for the page that is shown

  constructor(layout, onClick) {
    this.#layout = layout;
    if (layout.tiles) new ResizeObserver(() => this.#page && this.#label()).observe(byId("sheet"));
    byId("patches").onclick = (event) => {
      const row = event.target.closest("[data-row]")?.dataset.row;
      if (row !== undefined) onClick(Number(row));
    };
  }

  update(changes) {
    for (const [key, state] of Object.entries(changes)) {
      this.#read.set(Number(key), state);
      this.#drawCell(Number(key));
    }
  }

  // `page` may be another than the one that is being read.
  show(scene, page) {
    const isLaid = page === scene.page;
    const degrees = isLaid ? scene.degrees : 0;
    if (page !== this.#page || degrees !== this.#degrees) this.#lay(page, degrees);
    const [veil, ...pointer] = isLaid ? this.#pointer(scene) : [];
    byId("pointer").replaceChildren(...(veil ? [veil, ...this.#flags(scene), ...pointer] : []));
    const [viewBox, ...parts] = (isLaid && this.#closeUp(scene)) || ["0 0 1 1"];
    byId("close-up").setAttribute("viewBox", viewBox);
    byId("close-up").replaceChildren(...parts);
  }

  get #size() {
    const [width, height] = this.#layout.size;
    return this.#degrees % 180 ? [height, width] : [width, height];
  }

  #asLaid(x, y) {
    const [width, height] = this.#layout.size;
    return { 0: [x, y], 90: [height - y, x], 180: [width - x, height - y], 270: [y, width - x] }[this.#degrees];
  }

  #box(row) {
    const [, , across, down, ...sides] = this.#layout.patches[row];
    const [x, y] = this.#asLaid(across, down);
    const [width, height] = this.#degrees % 180 ? sides.reverse() : sides;
    return { x, y, width, height };
  }

  #print() {
    const [width, height] = this.#layout.size;
    const size = { width, height };
    const image = svg("image", { href: `page${this.#page}.png`, preserveAspectRatio: "none", ...size });
    return at(...this.#asLaid(0, 0), 1, this.#degrees, svg("rect", { fill: "#fff", ...size }), image);
  }

  #lay(page, degrees) {
    [this.#page, this.#degrees] = [page, degrees];
    for (const layer of byId("sheet").children) layer.setAttribute("viewBox", `0 0 ${this.#size.join(" ")}`);
    byId("paper").replaceChildren(this.#print());
    this.#cells.clear();
    this.#layout.patches.forEach(([label, on], row) => {
      if (on !== page) return;
      this.#cells.set(row, svg("g", { "data-row": row, "data-label": label }));
      this.#drawCell(row);
    });
    byId("patches").replaceChildren(...this.#cells.values());
    if (this.#layout.tiles) this.#label();
  }

  // Each tile's label takes a free side of its ring, at one size in any window. One with no free side is left out.
  #label() {
    const [[width, height], { clientWidth, clientHeight }] = [this.#size, byId("sheet")];
    const size = LABEL_PX / Math.max(Math.min(clientWidth / width, clientHeight / height), 0.1);
    const rings = [...this.#cells.keys()].map((row) => ({ ...this.#box(row), row }));
    const taken = rings.map((ring) => ({ ...ring, width: 1.5 * ring.width, height: 1.5 * ring.width }));
    const isApart = (one, other) =>
      2 * Math.abs(one.x - other.x) >= one.width + other.width ||
      2 * Math.abs(one.y - other.y) >= one.height + other.height;
    const labels = rings.flatMap((ring) => {
      const text = this.#layout.patches[ring.row][0];
      const room = { width: 0.75 * size * text.length, height: 1.25 * size };
      const [across, down] = [0.76 * ring.width + room.width / 2, 0.76 * ring.width + room.height / 2];
      const sides = [[0, down], [0, -down], [across, 0], [-across, 0]];
      const places = sides.map(([x, y]) => ({ ...room, x: ring.x + x, y: ring.y + y }));
      const place = places.find((one) => taken.every((other) => isApart(one, other)));
      if (!place) return [];
      taken.push(place);
      return [svg("text", { x: place.x, y: place.y, "font-size": size, "stroke-width": size / 4 }, text)];
    });
    byId("labels").replaceChildren(...labels);
  }

  #drawCell(row) {
    const cell = this.#cells.get(row);
    if (!cell) return;
    const [name, expected, measured, reason] = this.#read.get(row) ?? [];
    const [label, { tiles }, box] = [this.#layout.patches[row][0], this.#layout, this.#box(row)];
    if (tiles) box.width = box.height = 1.5 * box.width;
    const parts = [svg("title", {}, reason ? `${label}: ${reason}` : label), rect(box, 0.3, { class: "area" })];
    if (measured) parts.push(...halves(box, expected, measured, tiles));
    if (tiles) parts.push(outlined(svg("circle", { cx: box.x, cy: box.y, r: box.width / 2 }), 0.35, "tick"));
    if (name) parts.push(markOn(box, name));
    cell.dataset.mark = name ?? "";
    cell.replaceChildren(...parts);
  }

  // The flags once more, to lie above the veil.
  #flags({ target }) {
    const flagged = [...this.#cells.keys()].filter((row) => this.#read.get(row)?.[0] === "flagged");
    return flagged.filter((row) => !target?.rows.includes(row)).map((row) => markOn(this.#box(row), "flagged"));
  }

  // What is asked for, as one box. A strip's takes in its bare ends.
  #aim({ target, sight }) {
    if (sight) {
      const [x, y] = this.#asLaid(...sight);
      return { x, y, width: 12, height: 12 };
    }
    if (!target) return null;
    const [first, last] = [this.#box(target.rows[0]), this.#box(target.rows.at(-1))];
    if (!target.slide) return first;
    const [lead, trail] = this.#layout.ends;
    const [left, right] = [first.x - first.width / 2 - lead, last.x + last.width / 2 + trail];
    return { x: (left + right) / 2, y: first.y, width: right - left, height: first.height };
  }

  #pointer(scene) {
    const [aim, [width, height]] = [this.#aim(scene), this.#size];
    if (!aim) return [];
    const unit = Math.max(width, height) / 300; // so that the pointer is as large on any page
    const kind = scene.target?.suspect ? "suspect" : "";
    const [top, bottom] = [aim.y - aim.height / 2 - 0.5, aim.y + aim.height / 2 + 0.5];
    const [left, right] = [aim.x - aim.width / 2 - 0.5, aim.x + aim.width / 2 + 0.5];
    if (scene.target?.slide) {
      const veil = svg("path", { class: "veil", d: `M0 0H${width}V${top}H0ZM0 ${bottom}H${width}V${height}H0Z` });
      return [veil, ...slide(aim, scene.target.slide, unit, kind)];
    }
    const corner = (x, y) => `M${x} ${y}H${x ? right : left}V${y ? bottom : top}H${x}Z`;
    const corners = [corner(0, 0), corner(width, 0), corner(0, height), corner(width, height)];
    const reach = 0.71 * aim.width + 4.5 * unit;
    const arrow = () => at(0, -reach, unit, 0, svg("path", { class: `arrow ${kind}`, d: "M0 0l5 -12h-10z" }));
    const arrows = [45, 135, 225, 315].map((turn) => at(aim.x, aim.y, 1, turn, arrow())); // clear of row and column
    return [svg("path", { class: "veil", d: corners.join("") }), this.#ring(aim, 1.7 * unit, kind), ...arrows];
  }

  #ring(aim, width, kind) {
    const shape = this.#layout.tiles
      ? svg("circle", { cx: aim.x, cy: aim.y, r: 0.75 * aim.width + width })
      : rect(aim, width, { rx: width / 2 });
    return outlined(shape, width, kind);
  }

  // The view box and contents of the enlargement: the print around the target, or the surface to calibrate on.
  #closeUp(scene) {
    if (scene.task in REFERENCES) return ["-16 -16 32 32", ...reference(REFERENCES[scene.task])];
    const [aim, { target }] = [this.#aim(scene), scene];
    if (!aim) return null;
    const kind = target?.suspect ? "suspect" : "";
    if (target?.slide) {
      const way = target.slide === "left" ? -1 : 1;
      const [x, reach] = [aim.x - (way * aim.width) / 2, 1.6 * aim.height];
      const hand = at(x, aim.y, aim.height / 11, 0, instrument());
      const view = `${x + way * 1.2 * reach - reach} ${aim.y - reach} ${2 * reach} ${2 * reach}`;
      return [view, this.#print(), ...slide(aim, target.slide, aim.height / 22, kind), hand];
    }
    const reach = (this.#layout.tiles ? 4 : 1.7) * aim.width;
    const view = `${aim.x - reach} ${aim.y - reach} ${2 * reach} ${2 * reach}`;
    return [view, this.#print(), this.#ring(aim, reach / 14, kind)];
  }
}

function markOn({ x, y, width, height }, name) {
  const side = Math.min(width, height);
  return mark(name, x, y, name === "flagged" ? Math.max(0.8 * side, 6) : side);
}

// A frame round a strip, a dot on the bare paper where the slide starts, and arrows along its way.
function slide(aim, direction, unit, kind) {
  const way = direction === "left" ? -1 : 1;
  const [start, end] = [aim.x - (way * aim.width) / 2, aim.x + (way * aim.width) / 2];
  const frame = outlined(rect({ ...aim, width: aim.width + 3 * unit }, 1.2 * unit, { rx: 2 * unit }), 1.4 * unit, kind);
  const arrow = (x, scale) =>
    at(x, aim.y, scale * unit, way < 0 ? 180 : 0, svg("path", { class: `arrow ${kind}`, d: "M5 0l-10 5.5v-11z" }));
  const along = [1, 2, 3, 4, 5].map((sixth) => arrow(start + (sixth * (end - start)) / 6, 0.6));
  const dot = at(start + way * unit, aim.y, unit, 0, svg("circle", { class: `arrow ${kind}`, r: 3 }));
  return [frame, dot, ...along, arrow(end + way * 2 * unit, 1.3)];
}
