// The address holds the vehicle, the range and the pinned cursor, so that a link hands them on.

const SETTLED_MS = 200; // browsers limit how often the address may change
let addressTimer = null;

/** Each is a number, or null. */
function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const number = (key) => {
    const value = Number.parseFloat(given.get(key));
    return Number.isFinite(value) ? value : null;
  };
  return Object.fromEntries(["vehicle", "from", "to", "at"].map((key) => [key, number(key)]));
}

function writeAddress(vehicle, view) {
  const parts = { vehicle: vehicle.id, from: view.from.toFixed(3), to: view.to.toFixed(3) };
  if (view.pinned !== null) parts.at = view.pinned.toFixed(3);
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => history.replaceState(null, "", `#${new URLSearchParams(parts)}`), SETTLED_MS);
}
