// Runs in workerd, before the Worker. Its Durable Objects live in the same isolate, so they read this clock too.
// Timers and KV's own expiry keep real time.
let aheadMs = 0;

export function setClockAhead(ms) {
  aheadMs = ms;
}

const realNow = Date.now;
Date.now = () => realNow() + aheadMs;

globalThis.Date = new Proxy(Date, {
  construct: (RealDate, args, newTarget) => Reflect.construct(RealDate, args.length ? args : [Date.now()], newTarget),
});

const realElapsed = performance.now.bind(performance);
performance.now = () => realElapsed() + aheadMs;
