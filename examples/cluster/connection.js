import { Redis } from 'ioredis';

export const QUEUE = 'tallyfit';

const RETRIES = 10;
const RETRY_MS = 500;

/**
 * BullMQ's `connection` option. Left alone, it would fall back on Redis's usual port, and wait for ever for a lost server.
 * @param {string | undefined} url
 * @param {(error: Error) => void} onLost
 * @returns {import('bullmq').RedisOptions}
 */
export function connectionTo(url, onLost) {
  const { hostname, port } = URL.canParse(url) ? new URL(url) : {};
  if (!hostname || !Number(port)) throw new Error("Redis's address must be given as redis://:PASSWORD@HOST:PORT");
  return {
    url,
    retryStrategy(tries) {
      if (tries <= RETRIES) return RETRY_MS;
      onLost(new Error(`Redis does not answer at ${hostname}:${port}`));
      return null;
    },
  };
}

/**
 * A connection for what is kept beside the queue.
 * @param {string | undefined} url @param {(error: Error) => void} [onLost] @returns {Redis}
 */
export function connect(url, onLost = () => {}) {
  const { retryStrategy } = connectionTo(url, onLost);
  // A fault that outlasts the retries also rejects the command that met it.
  return new Redis(url, { retryStrategy }).on('error', () => {});
}
