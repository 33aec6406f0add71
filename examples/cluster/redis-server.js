import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';

const HOST = '127.0.0.1';

/** Redis takes port 0 to mean no TCP at all, so it cannot pick one itself. @returns {Promise<number>} */
async function freePort() {
  const probe = createServer().listen(0, HOST);
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/**
 * Starts a private Redis on the loopback address. It has a password and saves nothing, as jobs hold the data's rows.
 * @returns {Promise<{ url: string, stop: () => Promise<unknown> }>}
 */
export async function startRedis() {
  const [port, password] = [await freePort(), randomUUID()];
  const server = spawn('redis-server', ['-'], { stdio: ['pipe', 'pipe', 'inherit'] });
  await once(server, 'spawn').catch((cause) => {
    throw new Error('redis-server cannot be run. On Debian: apt-get install redis-server', { cause });
  });
  const closed = once(server, 'close');
  // Other users of the machine could read a password in the arguments.
  server.stdin.end(`bind ${HOST}\nport ${port}\nrequirepass ${password}\nsave ""\n`);
  await new Promise((resolve, reject) => {
    let lastLine = '';
    createInterface(server.stdout).on('line', (line) => {
      lastLine = line;
      if (line.includes('Ready to accept connections')) resolve();
    });
    closed.then(() => reject(new Error(`redis-server did not start: ${lastLine}`)));
  });
  return {
    url: `redis://:${password}@${HOST}:${port}`,
    stop() {
      server.kill();
      return closed;
    },
  };
}
