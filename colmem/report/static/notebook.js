// The theme's button opens a notebook as text, and a reader wants it saved.
for (const button of document.querySelectorAll("a.btn-download-notebook-button")) {
  button.download = button.pathname.split("/").pop();
  button.removeAttribute("target");
  if (location.protocol !== "file:") continue;
  // From a disk a browser will neither save nor fetch another file, but it will run a script.
  button.addEventListener("click", (event) => {
    event.preventDefault();
    window.saveNotebook = (text) => {
      const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
      Object.assign(document.createElement("a"), { href, download: button.download }).click();
    };
    document.head.append(Object.assign(document.createElement("script"), { src: `${button.href}.js` }));
  });
}
