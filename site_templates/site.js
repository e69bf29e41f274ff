// What every page needs: the staleness warning, and the overview's search and sorting.
"use strict";
(() => {
  const DAY = 864e5;
  const MAX_FOUND = 30;
  // As in site.css.
  const MAX_ROWS = 12;
  const language = document.documentElement.lang;

  // Only the reader's clock can tell that the site has stopped being rebuilt.
  const stale = document.querySelector(".stale");
  const age = stale && Math.floor((Date.now() - Date.parse(stale.dataset.built)) / DAY);
  if (stale && age > Number(stale.dataset.patience)) {
    stale.textContent = stale.dataset.text.replace("#", age.toLocaleString(language));
    stale.hidden = stale.parentNode.hidden = false;
  }

  // A link to a folded section opens it.
  const unfold = () => document.getElementById(location.hash.slice(1))?.querySelector(":scope > details")?.setAttribute("open", "");
  addEventListener("hashchange", unfold);
  unfold();

  // With scripts there are charts, so their tables fold, unless there is room beside them.
  const wide = matchMedia("(min-width: 52rem)").matches;
  for (const details of document.querySelectorAll(".numbers")) details.open = wide && details.matches(".beside");

  addEventListener("beforeprint", () => {
    for (const details of document.querySelectorAll("details")) details.open = true;
  });

  const table = document.getElementById("ranking");
  if (!table) return;
  const rows = [...table.tBodies[0].rows];

  // A long table opens with its first rows, whatever the order.
  if (rows.length > MAX_ROWS + 5) {
    const more = Object.assign(document.createElement("button"), { className: "show-all", textContent: table.dataset.more });
    table.classList.add("short");
    table.after(more);
    const lengthen = () => (table.classList.remove("short"), more.remove());
    more.addEventListener("click", lengthen);
    document.getElementById("search")?.addEventListener("input", lengthen);
  }

  for (const header of table.querySelectorAll("[data-sort]")) {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    button.addEventListener("click", () => sortBy(header));
  }

  function sortBy(header) {
    const isText = header.dataset.sort === "text";
    const before = header.getAttribute("aria-sort");
    const ascending = before ? before === "descending" : isText;
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    const sign = ascending ? 1 : -1;
    const compare = (first, second) => {
      const [a, b] = [first.cells[header.cellIndex], second.cells[header.cellIndex]];
      if (isText) return sign * a.textContent.localeCompare(b.textContent, language);
      // Regions with no value go last in either direction.
      const missing = ("value" in b.dataset) - ("value" in a.dataset);
      return missing || sign * (a.dataset.value - b.dataset.value) || 0;
    };
    table.tBodies[0].append(...[...rows].sort(compare));
  }

  const search = document.getElementById("search");
  if (!search) return;
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
  let index;

  // A large site lists only some regions; the full index is fetched when somebody searches.
  function loadIndex() {
    const script = document.createElement("script");
    script.src = search.dataset.index;
    script.onload = () => {
      index = window.boletimRegions.map(([name, parent, folder]) => ({ name, parent, folder, key: plain(name) }));
      filter();
    };
    document.head.append(script);
  }

  function link({ name, parent, folder }) {
    const anchor = document.createElement("a");
    anchor.href = (search.dataset.page ?? "regions/#/index.html").replace("#", folder);
    anchor.textContent = parent && !name.endsWith(`(${parent})`) ? `${name} (${parent})` : name;
    const item = document.createElement("li");
    item.append(anchor);
    return item;
  }

  function filter() {
    const query = plain(search.value);
    let matches = 0;
    if (index) {
      const found = query ? index.filter(({ key }) => key.includes(query)) : [];
      const rank = ({ key }) => (key === query ? 0 : key.startsWith(query) ? 1 : 2);
      found.sort((a, b) => rank(a) - rank(b));
      document.getElementById("found").replaceChildren(...found.slice(0, MAX_FOUND).map(link));
      table.hidden = Boolean(query);
      matches = found.length;
    } else {
      for (const row of rows) row.hidden = Boolean(query) && !plain(row.cells[0].textContent).includes(query);
      matches = rows.filter((row) => !row.hidden).length;
    }
    document.getElementById("no-match").hidden = !query || matches > 0;
  }

  if (search.dataset.index) search.addEventListener("focus", loadIndex, { once: true });
  search.addEventListener("input", filter);
})();
