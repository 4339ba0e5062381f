// The manual names fixed ports. Each run moves them to free ones, in the page and in its package.

import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:net'

/** Solana's WebSocket, 8900, must stay just after its node. */
export const PORTS = [3000, 4020, 4021, 4022, 4023, 4030, 4050, 4060, 8545, 8787, 8899, 8900]

// 3000 is also an amount in some pages, so it counts only where it is written as a port.
const PORT = new RegExp(
  `(?<=127\\.0\\.0\\.1:|port:? )3000\\b|\\b(${PORTS.slice(1).join('|')})\\b`,
  'g',
)

async function isFree(port: number): Promise<boolean> {
  const server = createServer().listen(port, '127.0.0.1')
  try {
    await once(server, 'listening')
  } catch {
    return false
  }
  await once(server.close(), 'close')
  return true
}

/** @returns A function that rewrites the ports in a text. */
export async function movePorts(): Promise<(text: string) => string> {
  for (let tries = 0; tries < 100; tries++) {
    // Below the range from which systems hand out port 0, so no other test takes one meanwhile.
    const first = randomInt(20_000, 32_000)
    if ((await Promise.all(PORTS.map((_, at) => isFree(first + at)))).every(Boolean)) {
      return (text) => text.replace(PORT, (port) => String(first + PORTS.indexOf(Number(port))))
    }
  }
  throw new Error('found no free ports')
}
