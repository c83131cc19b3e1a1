// Name the theme's controls for screen readers, as they are named on the screen.
for (const summary of document.querySelectorAll(".bd-docs-nav summary")) {
  summary.ariaLabel = `The pages of ${summary.closest("li").querySelector("a").textContent}`;
}
for (const control of document.querySelectorAll(".search-button-field, details.hide > summary")) {
  control.removeAttribute("aria-label"); // Its own words name it.
}
for (const icon of document.querySelectorAll(".theme-switch")) {
  icon.removeAttribute("title");
  icon.querySelector("title")?.remove();
}
Object.assign(document.querySelector(".bd-sidebar-primary"), { role: "region", ariaLabel: "Menu" });
