// What outlasts a reload. A browser may have its storage switched off.

function store(name) {
  return {
    get(key) {
      try {
        return window[name].getItem(key);
      } catch {
        return null;
      }
    },
    set(key, value) {
      try {
        window[name].setItem(key, value);
      } catch {
        // A reload then starts afresh.
      }
    },
  };
}

export const inBrowser = store("localStorage");
/** Two tabs may command two vehicles. */
export const inTab = store("sessionStorage");
