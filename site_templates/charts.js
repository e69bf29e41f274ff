// Draws each <figure data-chart> from the page's data and the shared Vega-Lite specifications.
"use strict";
(() => {
  const DAY = 864e5;
  // Beyond this span the axis shows months and years instead of days and months.
  const LONG_DAYS = 300;
  const language = document.documentElement.lang;
  const { specs, labels } = window.boletim;
  const { charts, blocks } = JSON.parse(document.getElementById("chart-data").textContent);
  const dates = new Intl.DateTimeFormat(language, { dateStyle: "medium", timeZone: "UTC" });
  const format = (options) => new Intl.NumberFormat(language, options).format;
  const exact = format({});
  const rounded = format({ maximumSignificantDigits: 2 });
  const FORECAST_FORMATS = {
    ratio: format({ minimumFractionDigits: 2, maximumFractionDigits: 2 }),
    chance: format({ style: "percent" }),
  };
  const PUBLISHED = ["observed", "point", "incomplete", "beds"];
  const FORECAST = ["pessimistic", "median", "optimistic"];
  const LEGEND = ["observed", "point", "incomplete", "median", "low50", "low95", "season_median", "season_low", "past1", "past2", "optimistic", "pessimistic", "beds", "reference", "mark"];
  const ROW_HEIGHT = 30;

  // A chart's blocks joined by day, as rows in order of date.
  function rowsOf(chart, wholeHistory) {
    if (chart.rows) return chart.rows;
    const byDay = new Map();
    for (const { day: steps, ...fields } of chart.blocks.map((number) => blocks[number])) {
      let day = 0;
      steps.forEach((step, position) => {
        day += step;
        if (!wholeHistory && (day < chart.since || day > chart.until)) return;
        if (!byDay.has(day)) byDay.set(day, { date: day * DAY });
        for (const [field, values] of Object.entries(fields)) {
          if (!chart.omit?.includes(field)) byDay.get(day)[field] = values[position];
        }
      });
    }
    return [...byDay.values()].sort((a, b) => a.date - b.date);
  }

  function describe(row, chart) {
    const number = FORECAST_FORMATS[chart.spec] ?? rounded;
    const lines = [row.model ?? dates.format(row.date)];
    for (const field of PUBLISHED) if (field in row) lines.push(`${labels[field]}: ${exact(row[field])}`);
    // Where the bands open from a published value, there is no forecast to report yet.
    const isAnchor = "low50" in row && row.low50 === row.high50 && row.date <= chart.origin * DAY;
    for (const field of isAnchor ? [] : FORECAST) {
      const label = chart.spec === "ratio" ? "Rt" : row.date <= chart.origin * DAY ? labels.estimate : labels[field];
      if (field in row) lines.push(`${label}: ${number(row[field])}`);
    }
    for (const level of isAnchor ? [] : [50, 95]) {
      const [low, high] = [row[`low${level}`], row[`high${level}`]];
      if (low !== undefined) lines.push(`${labels[`low${level}`]}: ${number(low)} – ${number(high)}`);
    }
    if ("season_median" in row && !("median" in row)) {
      lines.push(`${labels.season_median}: ${number(row.season_median)}`);
      lines.push(`${labels.season_low}: ${number(row.season_low)} – ${number(row.season_high)}`);
    }
    for (const [field, year] of Object.entries(chart.years ?? {})) if (field in row) lines.push(`${year}: ${exact(row[field])}`);
    if (row.why) lines.push(labels[`why_${row.why}`]);
    return lines.join("\n");
  }

  function legend(fields, chart) {
    const isMute = (field) => (chart.spec === "ratio" || chart.rows) && !field.startsWith("low");
    const own = { past1: chart.years?.past1, median: chart.late ? labels.median_late : undefined };
    const shown = LEGEND.filter((field) => fields.has(field) && !isMute(field));
    return shown.map((field) => Object.assign(document.createElement("li"), { className: field, textContent: own[field] ?? labels[field] }));
  }

  // A logarithmic axis has no zero, so smaller values are drawn at its floor.
  function floored(row, floor) {
    const lift = ([field, value]) => [field, typeof value === "number" ? Math.max(value, floor) : value];
    return Object.fromEntries(Object.entries(row).map(lift));
  }

  function themed(spec) {
    const style = getComputedStyle(document.documentElement);
    const colour = (_, name) => style.getPropertyValue(name).trim();
    return JSON.parse(JSON.stringify(spec).replace(/var\((--[a-z]+)\)/g, colour));
  }

  function download(name, rows, years = {}) {
    const fields = [...new Set(rows.flatMap(Object.keys))].filter((field) => field !== "mark");
    const cell = (row, field) => (field === "date" ? new Date(row.date).toISOString().slice(0, 10) : row[field] ?? "");
    const lines = [fields.map((field) => years[field] ?? field), ...rows.map((row) => fields.map((field) => cell(row, field)))];
    const anchor = document.createElement("a");
    anchor.href = URL.createObjectURL(new Blob([lines.join("\n") + "\n"], { type: "text/csv" }));
    anchor.download = `${document.body.dataset.file}-${name}.csv`;
    anchor.click();
    URL.revokeObjectURL(anchor.href);
  }

  function setUp(figure) {
    const plot = figure.querySelector(".plot");
    const tip = Object.assign(document.createElement("div"), { className: "tip", hidden: true });
    tip.setAttribute("role", "status");
    figure.append(tip);
    const name = () => figure.querySelector("select")?.value ?? figure.dataset.chart;
    const checked = (box) => Boolean(figure.querySelector(`[name=${box}]`)?.checked);
    let chart, rows, view, width = plot.clientWidth, position = -1;

    async function draw() {
      chart = charts[name()];
      rows = rowsOf(chart, checked("history"));
      // A series that stopped long ago has nothing in the recent weeks.
      if (!rows.length) rows = rowsOf(chart, true);
      // A chart that is folded away may have no width yet.
      width = plot.clientWidth || figure.closest("main").clientWidth;
      const spec = themed(specs[chart.spec + (checked("log") ? "-log" : "")]);
      const floor = chart.spec === "ratio" ? 0.1 : 1;
      const values = rows.map((row) => (checked("log") ? floored(row, floor) : { ...row }));
      const span = rows.length ? (rows.at(-1).date - rows[0].date) / DAY : 0;
      const highest = Math.max(1, ...rows.flatMap((row) => PUBLISHED.map((field) => row[field] ?? 0)));
      const top = Math.max(chart.top ?? 0, 1.04 * highest);
      const given = { origin: (chart.origin ?? 0) * DAY, long: span > LONG_DAYS, top };
      for (const parameter of spec.params ?? []) parameter.value = given[parameter.name] ?? parameter.value;
      const fields = new Set(rows.flatMap(Object.keys));
      spec.layer = spec.layer.filter(({ name }) => !name || fields.has(name));
      if (chart.rows) spec.height = ROW_HEIGHT * rows.length;
      figure.querySelector(".legend").replaceChildren(...legend(fields, chart));
      view?.finalize();
      const options = { mode: "vega-lite", renderer: "svg", actions: false, tooltip: false };
      const peaks = chart.peaks?.map((peak) => ({ ...peak, date: peak.day * DAY }));
      const datasets = { rows: values, ...(peaks && { peaks, levels: chart.levels.map((level) => ({ ...level })) }) };
      ({ view } = await vegaEmbed(plot, { ...spec, width, datasets }, options));
      point(-1);
    }

    // Where a row lies along the axis that the pointer follows, from the plot's corner.
    function place(row) {
      const [left, top] = [view.origin()[0] + view.padding().left, view.origin()[1] + view.padding().top];
      return row.model ? top + view.scale("y")(row.model) + view.scale("y").bandwidth() / 2 : left + view.scale("x")(row.date);
    }

    function point(index) {
      position = index;
      const row = rows[index];
      tip.hidden = !row;
      if (!chart.rows) view.signal("cursor", row?.date ?? 0).runAsync();
      if (!row) return;
      tip.textContent = describe(row, chart);
      const onTheLeft = !row.model && place(row) > width / 2;
      tip.style.left = onTheLeft ? "0" : "auto";
      tip.style.right = onTheLeft ? "auto" : "0";
      tip.style.top = `${plot.offsetTop + (row.model ? place(row) + 16 : 0)}px`;
    }

    function follow(event) {
      if (!view) return;
      const box = plot.getBoundingClientRect();
      const at = chart.rows ? event.clientY - box.top : event.clientX - box.left;
      const distances = rows.map((row) => Math.abs(place(row) - at));
      point(distances.indexOf(Math.min(...distances)));
    }

    // Draws wait for one another, so that a quick second change cannot be overtaken by the first.
    let queue = Promise.resolve();
    const redraw = () => (queue = queue.then(draw));

    plot.addEventListener("pointermove", follow);
    plot.addEventListener("pointerdown", follow);
    plot.addEventListener("pointerleave", (event) => view && event.pointerType === "mouse" && point(-1));
    plot.addEventListener("blur", () => view && point(-1));
    plot.addEventListener("keydown", (event) => {
      const last = rows.length - 1;
      const next = { ArrowLeft: position < 0 ? last : Math.max(position - 1, 0), ArrowRight: Math.min(position + 1, last), Home: 0, End: last, Escape: -1 }[event.key];
      if (next === undefined || !view) return;
      event.preventDefault();
      point(next);
    });
    figure.addEventListener("change", redraw);
    figure.querySelector("button").addEventListener("click", () => download(name(), rowsOf(chart, !chart.years), chart.years));
    new ResizeObserver(() => plot.clientWidth && plot.clientWidth !== width && redraw()).observe(plot);
    redraw();
    matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", redraw);
  }

  document.querySelectorAll("figure[data-chart]").forEach(setUp);
})();
