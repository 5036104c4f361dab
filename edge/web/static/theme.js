// Light or dark: the system's choice until the viewer makes one.

const KEY = "lng-edge-theme";
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
let chosen = null;

export const otherTheme = () => (document.documentElement.dataset.theme === "dark" ? "light" : "dark");

function apply() {
  document.documentElement.dataset.theme = chosen ?? (systemIsDark.matches ? "dark" : "light");
}

function remembered(use) {
  try {
    return use(localStorage);
  } catch {
    return null; // a kiosk may forbid storage
  }
}

export function switchTheme() {
  chosen = otherTheme();
  remembered((storage) => storage.setItem(KEY, chosen));
  apply();
}

chosen = remembered((storage) => storage.getItem(KEY));
systemIsDark.addEventListener("change", apply);
apply();
