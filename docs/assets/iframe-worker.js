// Browsers start no web worker for a page that is opened from the disk, and the theme's search is one. So run it in a
// hidden frame. The theme's offline plugin links to a script on the internet unless one has "iframe-worker" in its name.
if (location.protocol === "file:") {
  window.Worker = class extends EventTarget {
    constructor(address) {
      super();
      const frame = document.body.appendChild(Object.assign(document.createElement("iframe"), { hidden: true }));
      const inside = frame.contentWindow;
      inside.postMessage = (data) => this.dispatchEvent(new MessageEvent("message", { data }));
      this.loaded = new Promise((resolve) => {
        const script = Object.assign(inside.document.createElement("script"), { src: address, charset: "utf-8" });
        script.onload = () => resolve(inside);
        inside.document.head.appendChild(script);
      });
    }

    postMessage(data) {
      this.loaded.then((inside) => inside.dispatchEvent(new MessageEvent("message", { data })));
    }
  };
}
