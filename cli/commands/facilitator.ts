import { collectDefaultMetrics, Registry } from 'prom-client'
import { loadConfig } from '../../facilitators/http/config.js'
import { facilitator } from '../../facilitators/plugin.js'
import { loadKey } from '../inputs.js'
import { type ListenOptions, serve } from '../serve.js'

interface Options extends ListenOptions {
  readonly database?: string
}

export async function runFacilitator(path: string, options: Options): Promise<void> {
  const config = await loadConfig(path, loadKey)
  const database = options.database || config.database
  await serve(options, async (app, log) => {
    const metrics = new Registry()
    collectDefaultMetrics({ register: metrics })
    await app.register(facilitator, { ...config, database, log, metrics })
    return { networks: config.networks.map(({ chain }) => chain.network) }
  })
}
