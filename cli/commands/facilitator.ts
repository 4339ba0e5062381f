import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import Fastify from 'fastify'
import { pino } from 'pino'
import { collectDefaultMetrics, Registry } from 'prom-client'
import { InputError } from '../../client/core/errors.js'
import { errorCode } from '../../client/files/write.js'
import { loadConfig } from '../../facilitators/http/config.js'
import { facilitator } from '../../facilitators/plugin.js'
import { httpUrl } from '../../localnet/backend.js'
import { loadKey } from '../inputs.js'

/** For a request's headers and body to arrive. */
const REQUEST_TIMEOUT_MS = 30_000

interface Options {
  readonly database?: string
  readonly host: string
  readonly port: number
}

/** Standard output, which keeps lines back until `open` has written the first one. */
function heldOutput(): { write(line: string): void; open(first: () => void): void } {
  let held: string[] | undefined = []
  return {
    write: (line) => void (held ? held.push(line) : process.stdout.write(line)),
    open(first) {
      const lines = held ?? []
      held = undefined
      first()
      for (const line of lines) process.stdout.write(line)
    },
  }
}

export async function runFacilitator(path: string, options: Options): Promise<void> {
  const { host, port } = options
  const config = await loadConfig(path, loadKey)
  const database = options.database || config.database
  // Each is heard once, so the same signal again ends the process at once.
  const stopped = Promise.race(['SIGINT', 'SIGTERM'].map((signal) => once(process, signal)))

  const output = heldOutput()
  const log = pino({}, output)
  const metrics = new Registry()
  collectDefaultMetrics({ register: metrics })
  const app = Fastify({ requestTimeout: REQUEST_TIMEOUT_MS })
  try {
    await app.register(facilitator, { ...config, database, log, metrics })
    await app.listen({ host, port })
  } catch (error) {
    await app.close()
    throw errorCode(error) === 'EADDRINUSE'
      ? new InputError(`port ${port} is already in use`)
      : error
  }
  const url = httpUrl(host, (app.server.address() as AddressInfo).port)
  const networks = config.networks.map(({ chain }) => chain.network)
  output.open(() => log.info({ url, networks }, 'listening'))

  await stopped
  log.info('draining')
  await app.close()
  log.info('stopped')
}
