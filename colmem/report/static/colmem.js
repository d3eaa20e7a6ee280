// Draws each chart from the specification in its page, and again when its theme or width changes.
(function () {
  const root = document.documentElement;
  const FAINT = 0.3;

  const panels = (spec) => [spec, ...(spec.layer ?? spec.vconcat ?? []).flatMap(panels)];

  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = "12px system-ui, sans-serif";
  const widthOf = (text) => ruler.measureText(text).width;

  // Text as lines that are at most `room` pixels long.
  function wrap(text, room) {
    const lines = [];
    for (const paragraph of [text ?? ""].flat()) {
      const [first, ...words] = String(paragraph).split(" ");
      lines.push(first);
      for (const word of words) {
        const longer = `${lines.at(-1)} ${word}`;
        if (widthOf(longer) <= room) lines[lines.length - 1] = longer;
        else lines.push(word);
      }
    }
    return lines.length > 1 ? lines : lines[0];
  }

  const texts = (box, roles) => [...box.querySelectorAll(`svg.marks :is(${roles}) text`)];
  const nameTexts = (box) => texts(box, "[aria-label^='Y-axis'][aria-label*='discrete scale'] .role-axis-label");

  function isCut(box) {
    const svg = box.querySelector("svg.marks");
    const frame = svg.getBoundingClientRect();
    const words = [...texts(box, ".role-legend, .role-axis-title, .role-title"), ...nameTexts(box)];
    return svg.getAttribute("width") > box.clientWidth + 1 || words.some((text) => {
      const { left, right, top, bottom, width } = text.getBoundingClientRect();
      const outside = left < frame.left - 1 || right > frame.right + 1 || top < frame.top - 1 || bottom > frame.bottom + 1;
      return width > 0 && (outside || text.textContent.endsWith("…"));
    });
  }

  // What `tighten` must know of a chart, read from a first drawing of it.
  function measure(box, { view }) {
    const whole = (roles) => roles.map((text) => String(text.__data__.datum.label));
    const names = whole(nameTexts(box));
    const nameRoom = Math.min(0.42 * box.clientWidth, Math.max(0, ...names.map(widthOf)));
    const lines = Math.max(1, ...names.map((name) => [wrap(name, nameRoom)].flat().length));
    return {
      nameRoom,
      namesHeight: names.length * (12 * lines + 6),
      room: box.clientWidth - (names.length ? nameRoom + 45 : Math.min(view.origin()[0], 90) + 25),
      entry: 35 + Math.max(0, ...whole(texts(box, ".role-legend-label")).map(widthOf)),
    };
  }

  // Wraps the titles and names of a compiled chart, and stacks its legends.
  function tighten(vega, { room, nameRoom, namesHeight, entry }) {
    const wrapped = (text, length) => ({ signal: `wrap(${text.signal ?? JSON.stringify(text)}, ${length})` });
    const wrapLabels = (guide, length, more) => {
      const labels = ((guide.encode ??= {}).labels ??= {});
      labels.update = { ...labels.update, ...more, text: wrapped(labels.update?.text ?? { signal: "datum.label" }, length) };
      guide.labelLimit = 0;
    };
    const isDiscrete = (name) => ["band", "point"].includes(vega.scales?.find((scale) => scale.name === name)?.type);
    const groups = (group) => [group, ...(group.marks ?? []).filter((mark) => mark.type === "group").flatMap(groups)];
    if (vega.height) vega.height = Math.max(vega.height, namesHeight);
    for (const group of groups(vega)) {
      for (const part of ["text", "subtitle"]) {
        if (group.title?.[part]) group.title[part] = wrapped(group.title[part], 0.85 * room);
      }
      for (const axis of group.axes ?? []) {
        const upright = ["left", "right"].includes(axis.orient);
        if (axis.title) axis.title = wrapped(axis.title, upright ? (vega.height ?? 200) : room);
        if (upright && nameRoom && axis.labels !== false && isDiscrete(axis.scale)) {
          const lines = `wrap(datum.label, ${nameRoom})`;
          wrapLabels(axis, nameRoom, { lineHeight: { value: 12 }, dy: { signal: `isArray(${lines}) ? 6 - 6 * length(${lines}) : 0` } });
        }
      }
      for (const legend of group.legends ?? []) {
        legend.columns = Math.max(1, Math.min(legend.columns ?? 3, Math.floor(room / entry)));
        legend.gradientLength = Math.min(200, room);
        wrapLabels(legend, room - 20);
        if (legend.title) Object.assign(legend, { title: wrapped(legend.title, 0.9 * room), titleLimit: 0 });
      }
    }
    ((vega.config ??= {}).legend ??= {}).layout = { top: { direction: "vertical", margin: 4 } };
  }

  function specFor(box, dark) {
    const spec = JSON.parse(box.dataset.spec);
    // A saved picture needs the page's colour behind its text.
    spec.background = getComputedStyle(document.body).backgroundColor;
    for (const part of panels(spec)) {
      // Stacked panels cannot follow their column, so they are narrowed to it, less their axes.
      if (spec.vconcat && part.width) part.width = Math.min(part.width, box.clientWidth - 85);
      if (part.mark?.opacity < FAINT) {
        if (dark) part.mark.opacity = FAINT;
        const colour = part.encoding?.fill ?? part.encoding?.color;
        if (colour?.field && colour.legend !== null) colour.legend = { symbolOpacity: 0.6, ...colour.legend };
      }
    }
    return spec;
  }

  // Takes the place of the chart that was `drawn`, and keeps what its menus and sliders were set to.
  async function embed(box, dark, drawn, sizes) {
    const patch = (vega) => {
      for (const signal of vega.signals ?? []) {
        if (drawn && signal.bind) signal.value = drawn.view.signal(signal.name);
      }
      if (sizes) tighten(vega, sizes);
      return vega;
    };
    drawn?.finalize();
    return vegaEmbed(box, specFor(box, dark), {
      renderer: "svg",
      theme: dark ? "dark" : undefined,
      tooltip: { theme: dark ? "dark" : "light" },
      actions: { export: true, source: false, compiled: false, editor: false },
      scaleFactor: { png: 3, svg: 1 },
      downloadFileName: box.closest("figure")?.id,
      expressionFunctions: { wrap },
      patch,
    });
  }

  function follow(box) {
    if (box.dataset.spec.includes('"bind":"scales"')) {
      const hint = { className: "colmem-hint colmem-zooms", textContent: "Hold Shift and scroll to zoom, drag to move, and double-click to reset." };
      box.after(Object.assign(document.createElement("p"), hint));
    }
    let drawn, drawnFor, timer;
    let queue = Promise.resolve();

    async function draw() {
      const dark = root.dataset.theme === "dark";
      const wanted = `${dark} ${box.clientWidth}`;
      if (wanted === drawnFor) return;
      drawnFor = wanted;
      box.style.minHeight = `${box.offsetHeight}px`; // or the page would jump
      drawn = await embed(box, dark, drawn);
      if (isCut(box)) drawn = await embed(box, dark, drawn, measure(box, drawn));
      box.style.minHeight = "";
    }

    const redraw = () => (queue = queue.then(draw));
    const soon = () => (clearTimeout(timer), (timer = setTimeout(redraw, 150)));
    new MutationObserver(soon).observe(root, { attributeFilter: ["data-theme"] });
    new ResizeObserver(soon).observe(box);
    // A menu may bring a longer legend or title.
    box.addEventListener("change", () => drawn?.view.runAsync().then(() => {
      if (isCut(box)) (drawnFor = null), redraw();
    }));
    redraw();
  }

  document.querySelectorAll(".colmem-chart").forEach(follow);
})();

// Says so above each table, formula or listing that is wider than its column.
(function () {
  const article = document.querySelector("article.bd-article");
  const hints = new Map();
  const scrolls = (one) => one.scrollWidth > one.clientWidth + 4 && getComputedStyle(one).overflowX !== "visible";

  function mark() {
    const blocks = [...article.querySelectorAll(".colmem-table, .pst-scrollable-table-container, div.math, div.highlight")];
    const wide = blocks.map((block) => [block, ...block.children].some(scrolls));
    blocks.forEach((block, place) => {
      if (wide[place] && !hints.has(block)) {
        const hint = { className: "colmem-hint colmem-scrolls", textContent: "Scroll sideways for the rest →" };
        hints.set(block, Object.assign(document.createElement("p"), hint));
        block.before(hints.get(block));
      }
      if (hints.has(block)) hints.get(block).hidden = !wide[place];
    });
  }

  // Typesetting a formula and unfolding a cell change the article's size too.
  let timer;
  if (article) new ResizeObserver(() => (clearTimeout(timer), (timer = setTimeout(mark, 100)))).observe(article);
})();

// Shows the verdicts at the prices that the reader chose. The page holds them all, already judged.
for (const box of document.querySelectorAll(".colmem-prices")) {
  const form = box.querySelector("form");
  const choose = () => {
    for (const rows of box.querySelectorAll("tbody")) {
      rows.hidden = ["fuel", "startup"].some((price) => rows.dataset[price] !== form.elements[price].value);
      if (!rows.hidden) form.querySelector("output").value = rows.dataset.summary;
    }
    box.classList.toggle("with-reasons", form.elements.reasons.checked);
  };
  form.addEventListener("input", choose);
  form.addEventListener("submit", (event) => event.preventDefault());
  window.addEventListener("pageshow", choose); // going back restores the form
  form.hidden = false;
  choose();
}
