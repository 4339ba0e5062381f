// The life of a service that runs from the command line.

import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import type { FastifyInstance } from 'fastify'
import { type Logger, pino } from 'pino'
import { InputError } from '../client/core/errors.js'
import { errorCode } from '../client/files/write.js'
import { httpUrl } from '../localnet/backend.js'
import { createApp } from '../services/http/app.js'

export interface ListenOptions {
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

/**
 * Listens until SIGINT or SIGTERM, then lets open requests finish and closes the app. The log is
 * JSON lines on standard output, and its first line is `listening`, with the `url`.
 *
 * @param mount Registers the service on the app. It returns more fields for that first line.
 */
export async function serve(
  { host, port }: ListenOptions,
  mount: (app: FastifyInstance, log: Logger) => Promise<object>,
): Promise<void> {
  // Each is heard once, so the same signal again ends the process at once.
  const stopped = Promise.race(['SIGINT', 'SIGTERM'].map((signal) => once(process, signal)))
  const output = heldOutput()
  const log = pino({}, output)
  const app = createApp()
  try {
    const fields = await mount(app, log)
    await app.listen({ host, port })
    const url = httpUrl(host, (app.server.address() as AddressInfo).port)
    output.open(() => log.info({ url, ...fields }, 'listening'))
  } catch (error) {
    await app.close()
    throw errorCode(error) === 'EADDRINUSE'
      ? new InputError(`port ${port} is already in use`)
      : error
  }

  await stopped
  log.info('draining')
  await app.close()
  log.info('stopped')
}
