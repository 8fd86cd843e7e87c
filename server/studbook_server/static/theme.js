// Loaded before the page is drawn, so that it never flashes in the other theme.
{
  const root = document.documentElement;
  const preference = matchMedia("(prefers-color-scheme: dark)");
  const preferred = () => (preference.matches ? "dark" : "light");
  const announce = () => document.dispatchEvent(new Event("themechange"));

  try {
    if (localStorage.theme) root.dataset.theme = localStorage.theme;
  } catch {
    // Without storage the choice lasts for one page.
  }
  preference.addEventListener("change", announce);
  document.addEventListener("click", (event) => {
    if (!event.target.closest("#theme")) return;
    root.dataset.theme = (root.dataset.theme ?? preferred()) === "dark" ? "light" : "dark";
    announce();
    // Choosing what the system prefers means following the system again.
    if (root.dataset.theme === preferred()) localStorage.removeItem("theme");
    else localStorage.theme = root.dataset.theme;
  });
}
