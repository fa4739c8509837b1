import { iconButton } from "./controls.js";
import { lasting } from "./storage.js";

const system = () => (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");

/** The page follows the system, unless this button was used to differ from it. */
export function themeButton() {
  const { dataset } = document.documentElement;
  dataset.theme = lasting.get("theme") ?? "";
  return iconButton("theme", "Switch between light and dark", () => {
    const next = (dataset.theme || system()) === "dark" ? "light" : "dark";
    dataset.theme = next === system() ? "" : next;
    lasting.set("theme", dataset.theme);
  });
}
