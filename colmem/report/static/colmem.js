// Draws each chart from the specification in its page, and again when its theme or width changes.
(function () {
  const root = document.documentElement;
  const FAINT = 0.3;

  const panels = (spec) => [spec, ...(spec.layer ?? spec.vconcat ?? []).flatMap(panels)];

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
  async function embed(box, dark, drawn) {
    const patch = (vega) => {
      for (const signal of vega.signals ?? []) {
        if (drawn && signal.bind) signal.value = drawn.view.signal(signal.name);
      }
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
      patch,
    });
  }

  function follow(box) {
    let drawn, drawnFor, timer;
    let queue = Promise.resolve();

    async function draw() {
      const dark = root.dataset.theme === "dark";
      const wanted = `${dark} ${box.clientWidth}`;
      if (wanted === drawnFor) return;
      drawnFor = wanted;
      box.style.minHeight = `${box.offsetHeight}px`; // or the page would jump
      drawn = await embed(box, dark, drawn);
      box.style.minHeight = "";
    }

    const redraw = () => (queue = queue.then(draw));
    const soon = () => (clearTimeout(timer), (timer = setTimeout(redraw, 150)));
    new MutationObserver(soon).observe(root, { attributeFilter: ["data-theme"] });
    new ResizeObserver(soon).observe(box);
    redraw();
  }

  document.querySelectorAll(".colmem-chart").forEach(follow);
})();
