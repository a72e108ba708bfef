// Names and figures as text. Every string from the simulator reaches the page through `element` or a canvas.

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export const fixed = (value, digits, unit = "") => (value === null ? "–" : value.toFixed(digits) + unit);
export const percent = (share, digits = 0) => fixed(share === null ? null : 100 * share, digits, "%");
export const count = (number) => number.toLocaleString("en");
export const cellName = (index) => `cell ${index + 1}`;
export const spaced = (identifier) => identifier.replaceAll("_", " ");
export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
