// Cloudflare's 128 MB is for an isolate, which serves many requests at once. This module's state is the isolate's too.
import { TallyfitError } from 'tallyfit';

const MOST_MEGABYTES = 110;
/** An upload is turned away if the waiting bodies would pass this. */
const MOST_WAITING_MEGABYTES = 32;
/** A request whose client has gone may never run again, so others must be able to take its room. */
const STALLED_MS = 60_000;
const CHUNK_BYTES = 65_536;

/** The request would fit in an idle isolate. */
export class BusyError extends Error {
  message = 'Other requests are using the memory that this one needs. Try again.';
}

/** @type {Set<Hold>} */
const holds = new Set();

/** Whether the waiting bodies take at most `room`, if need be without the stalled. @param {number} room MB */
function waitingFitsIn(room) {
  const fits = () => [...holds].reduce((total, { bytes }) => total + bytes, 0) <= room * 1e6;
  if (fits()) return true;
  for (const hold of holds) if (Date.now() - hold.movedAt > STALLED_MS) hold.drop();
  return fits();
}

/** Throws unless work of this size can run now. @param {number} megabytes */
export function checkMemory(megabytes) {
  if (megabytes > MOST_MEGABYTES) {
    const message = `This needs about ${Math.ceil(megabytes)} MB of memory, and the limit is ${MOST_MEGABYTES}. Use fewer rows, terms or responses.`;
    throw new TallyfitError('limit-exceeded', message);
  }
  // Options that make no sense give an estimate of NaN, and the library says what is wrong with them.
  if (!waitingFitsIn(MOST_MEGABYTES - (megabytes || 0))) throw new BusyError();
}

/** A body that waits on the network, and meanwhile counts against every other request. */
export class Hold {
  /** Null once dropped. @type {Uint8Array[] | null} */
  #chunks = [];
  bytes = 0;
  movedAt = Date.now();

  /** Keeps a chunk of an upload, or drops the whole upload if there is no room. @param {Uint8Array} chunk */
  add(chunk) {
    this.movedAt = Date.now();
    if (this.#chunks && waitingFitsIn(MOST_WAITING_MEGABYTES - chunk.length / 1e6)) this.#keep(chunk);
    else this.drop();
  }

  /** @param {Uint8Array} chunk */
  #keep(chunk) {
    this.#chunks.push(chunk);
    this.bytes += chunk.length;
    holds.add(this);
  }

  /** Ends the hold. @returns {Uint8Array[]} */
  take() {
    const chunks = this.#chunks;
    this.drop();
    if (!chunks) throw new BusyError();
    return chunks;
  }

  drop() {
    this.#chunks = null;
    holds.delete(this);
  }

  /** A response's body, held until the client has read it. @param {Uint8Array} bytes @returns {ReadableStream} */
  static streamOf(bytes) {
    const hold = new Hold();
    hold.#keep(bytes);
    let sent = 0;
    const source = {
      pull(controller) {
        if (!hold.#chunks) throw new BusyError();
        hold.movedAt = Date.now();
        controller.enqueue(hold.#chunks[0].slice(sent, (sent += CHUNK_BYTES)));
        if (sent < hold.bytes) return;
        hold.drop();
        controller.close();
      },
      cancel: () => hold.drop(),
    };
    return new ReadableStream(source, { highWaterMark: 0 });
  }
}
