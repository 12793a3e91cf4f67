
// The address says which round's sheet is shown, so it can be sent to its driver.

const sheetMenu = document.getElementById("sheet");

function showAddressed() {
  const sheet = document.getElementById(location.hash.slice(1));
  if (!sheet?.matches(".sheet")) return;
  for (const other of document.querySelectorAll(".sheet")) other.classList.toggle("chosen", other === sheet);
  sheetMenu.value = sheet.id;
  sheet.scrollIntoView(); // It was hidden when the browser looked for it.
}
sheetMenu?.addEventListener("change", () => (location.hash = sheetMenu.value));
addEventListener("hashchange", showAddressed);
showAddressed();

for (const cell of document.querySelectorAll(".rounds td:first-child")) {
  const number = cell.textContent.trim();
  if (document.getElementById(`round-${number}`)) {
    cell.replaceChildren(element("a", { href: `#round-${number}`, title: "Its sheet" }, number));
  }
}

for (const button of document.querySelectorAll("[data-print]")) {
  button.addEventListener("click", () => {
    document.body.dataset.printing = button.dataset.print;
    print();
  });
}
addEventListener("afterprint", () => delete document.body.dataset.printing);
