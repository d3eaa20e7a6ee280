// A page outside the site has no switch for light and dark, so its charts follow the system.
(function () {
  const dark = matchMedia("(prefers-color-scheme: dark)");
  const follow = () => (document.documentElement.dataset.theme = dark.matches ? "dark" : "light");
  dark.addEventListener("change", follow);
  follow();
})();

// A chart saved from its menu needs the page's colour behind it, or its text may not show.
(function () {
  const embed = window.vegaEmbed;
  window.vegaEmbed = (box, spec, options) => embed(
    box,
    { ...spec, background: getComputedStyle(document.body).backgroundColor },
    { ...options, scaleFactor: { png: 3, svg: 1 }, downloadFileName: box.closest("figure")?.id },
  );
})();
