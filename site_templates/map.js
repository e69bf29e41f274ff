// Draws the overview's map from the towns' outlines and the page's figures.
"use strict";
(() => {
  const figure = document.getElementById("town-map");
  const plot = figure.querySelector(".plot");
  const tip = figure.querySelector(".tip");
  const { towns, specs } = JSON.parse(document.getElementById("map-data").textContent);
  const MAX_HEIGHT = 560;
  // More names than this would cover one another.
  const MAX_NAMED = 20;

  // A ring is its first point, and then the steps to each next one.
  function points(steps) {
    const ring = [];
    for (let at = 0, x = 0, y = 0; at < steps.length; at += 2) ring.push([(x += steps[at]), (y += steps[at + 1])]);
    return ring;
  }

  const shapes = Object.entries(towns).map(([id, town]) => ({
    ...town,
    type: "Feature",
    href: town.slug && `regions/${town.slug}/index.html`,
    geometry: { type: "Polygon", coordinates: window.boletimOutlines[id].map(points) },
  }));

  // The lines between health regions: each side that towns of two of them share.
  function edges(shown) {
    const owners = new Map();
    const coordinates = [];
    for (const { health, geometry } of shown) {
      for (const ring of geometry.coordinates) {
        for (let at = 1; at < ring.length; at++) {
          const side = [ring[at - 1], ring[at]];
          const key = side.map(String).sort().join(" ");
          if ((owners.get(key) ?? health) !== health) coordinates.push(side);
          owners.set(key, health);
        }
      }
    }
    return coordinates.length ? [{ type: "Feature", geometry: { type: "MultiLineString", coordinates } }] : [];
  }

  // A town's name, on two lines if it is long, at the middle of its largest ring's box.
  function label({ name, geometry }) {
    const ring = geometry.coordinates.reduce((a, b) => (b.length > a.length ? b : a));
    const [x, y] = [0, 1].map((axis) => range(ring, axis)).map(([least, most]) => (least + most) / 2);
    return { x, y, name: name.length > 12 ? name.replace(/ (?=\S+$)/, "\n") : name };
  }

  const range = (all, axis) => all.reduce(([least, most], point) => [Math.min(least, point[axis]), Math.max(most, point[axis])], [Infinity, -Infinity]);

  function proportion(shown) {
    const all = shown.flatMap(({ geometry }) => geometry.coordinates.flat());
    const [[left, right], [top, bottom]] = [range(all, 0), range(all, 1)];
    return (bottom - top) / (right - left);
  }

  let view, width;

  async function draw() {
    const measure = figure.querySelector("[name=measure]:checked").value;
    const area = figure.querySelector("select")?.value;
    const shown = shapes.filter((shape) => !area || shape.macro === area).map((shape) => ({ ...shape }));
    for (const legend of figure.querySelectorAll(".legend")) legend.hidden = legend.dataset.measure !== measure;
    width = plot.clientWidth;
    const size = { width: width - 4, height: Math.min(MAX_HEIGHT, Math.round(width * proportion(shown))) };
    const datasets = { towns: shown, edges: edges(shown), names: shown.length <= MAX_NAMED ? shown.map(label) : [] };
    view?.finalize();
    ({ view } = await vegaEmbed(plot, { ...specs[measure], ...size, datasets }, { mode: "vega-lite", renderer: "svg", actions: false, tooltip: false }));
    view.addEventListener("pointermove", describe);
  }

  function describe(event, item) {
    const town = item?.datum;
    tip.hidden = !town?.name || event.pointerType !== "mouse";
    if (tip.hidden) return;
    tip.textContent = [town.name, ...town.tip].join("\n");
    const box = figure.getBoundingClientRect();
    const x = event.clientX - box.left;
    tip.style.left = x > width / 2 ? "auto" : `${x + 14}px`;
    tip.style.right = x > width / 2 ? `${box.width - x + 14}px` : "auto";
    tip.style.top = `${event.clientY - box.top + 14}px`;
  }

  // Draws wait for one another, so that a quick second change cannot be overtaken by the first.
  let queue = Promise.resolve();
  const redraw = () => (queue = queue.then(draw));
  plot.addEventListener("pointerleave", () => (tip.hidden = true));
  figure.addEventListener("change", redraw);
  new ResizeObserver(() => plot.clientWidth && plot.clientWidth !== width && ((width = plot.clientWidth), redraw())).observe(plot);
})();
