// The slider runs along the plots' axis, of the given length. A row has the named columns, and its
// first is its place on that axis. A sortie is [from, until] on the clock.
const { length, sorties, columns, rows } = JSON.parse(document.getElementById("track").textContent);
const slider = document.getElementById("time");

function rowAt(place) {
  const next = rows.findIndex((row) => row[0] > place);
  if (next <= 0) return rows[next < 0 ? rows.length - 1 : 0];
  const [a, b] = [rows[next - 1], rows[next]];
  return a.map((value, k) => value + ((b[k] - value) * (place - a[0])) / (b[0] - a[0]));
}

function move(id, left, top) {
  Object.assign(document.getElementById(id).style, { left: `${left}%`, top: `${top}%` });
}

function show() {
  const place = Number(slider.value);
  const now = Object.fromEntries(rowAt(place).map((value, k) => [columns[k], value]));
  move("vehicle", now.left, now.top);
  for (const cursor of document.querySelectorAll(".cursor")) {
    cursor.style.left = `${(100 * place) / length}%`;
  }
  const begun = sorties.filter(([from]) => from <= now.time).length;
  const isSwap = begun < sorties.length && now.time > sorties[begun - 1][1];
  const words = [`${now.time.toFixed(1)} s`];
  if (sorties.length > 1) {
    words[0] = `${(now.time / 60).toFixed(1)} min`;
    words.push(isSwap ? "swap" : `sortie ${begun}`);
  }
  if ("battery" in now && !isSwap) words.push(`battery ${now.battery.toFixed(0)}%`);
  words.push(`${now.rate.toFixed(1)} Mbit/s`, `${now.backlog.toFixed(0)} Mbit on board`);
  if ("height" in now) {
    move("climber", now.along, now.down);
    words.push(`${now.height.toFixed(0)} m above the ground`);
  }
  document.getElementById("readout").textContent = words.join(" · ");
}

// A sortie's button shows it alone on the map, until it is pressed again.
const buttons = document.querySelectorAll(".choices button");

function choose({ currentTarget: pressed }) {
  const chosen = pressed.getAttribute("aria-pressed") === "true" ? null : pressed.value;
  for (const button of buttons) button.setAttribute("aria-pressed", button.value === chosen);
  for (const part of document.querySelectorAll("#map :is(.flown, .planned, .target)")) {
    part.classList.toggle("faded", chosen !== null && part.dataset.sortie !== chosen);
  }
}

for (const button of buttons) button.addEventListener("click", choose);
slider.addEventListener("input", show);
show();
