// Hides the scorecard's rows that its form does not ask for.
// "Table 7" names an exhibit, and is not a search for "table" and for a 7.
const EXHIBIT = /\b(tab|fig|sec|app)(?:les?|ures?|s|tions?|endix)?(?:\.?\s*((?:[a-z]-)?\d+(?:\.\d+)*[a-z]?)|\.?\s+([a-z]))\b/i;
const exhibitIn = (text) => text.match(EXHIBIT)?.slice(1).join("").toLowerCase() ?? "";
// Section 5 holds 5.2 and 5b, but Table 1 does not hold Table 10.
const holds = (whole, part) => part.startsWith(whole) && !/^\d/.test(part.slice(whole.length));

for (const card of document.querySelectorAll(".colmem-scorecard")) {
  const form = card.querySelector("form");
  const rows = [...card.querySelectorAll("tbody tr")];
  const save = card.closest("figure").querySelector("a[download]");

  const filter = () => {
    const menus = ["paper", "role", "verdict", "inputs"].filter((name) => form.elements[name].value);
    const asked = exhibitIn(form.words.value);
    const words = form.words.value.replace(EXHIBIT, "").toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = row.textContent.toLowerCase();
      row.hidden = !(
        menus.every((name) => row.dataset[name] === form.elements[name].value) &&
        (!asked || holds(asked, exhibitIn(row.dataset.exhibit))) &&
        words.every((word) => text.includes(word)) &&
        (!form.headline.checked || row.dataset.headline === "True")
      );
    }
    const shown = rows.filter((row) => !row.hidden);
    form.querySelector("output").value = `${shown.length} of ${rows.length} numbers`;
    URL.revokeObjectURL(save.href);
    save.href = URL.createObjectURL(new Blob([card, ...shown].map((one) => one.dataset.csv), { type: "text/csv" }));
  };

  // A link to a row must find it, whatever the form hides.
  const reveal = () => {
    const row = card.querySelector(":target")?.closest("tr");
    if (!row?.hidden) return;
    form.reset();
    form.headline.checked = false;
    filter();
    row.scrollIntoView();
  };

  form.addEventListener("input", filter);
  form.addEventListener("submit", (event) => event.preventDefault());
  window.addEventListener("hashchange", reveal);
  window.addEventListener("pageshow", () => (filter(), reveal()));
  filter();
}
