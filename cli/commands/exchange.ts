import { z } from 'zod'
import { readConfig } from '../../client/files/yaml.js'
import { beside, databaseBeside } from '../../facilitators/http/config-file.js'
import { settingsSchema } from '../../services/ramp/exchange/options.js'
import { exchange } from '../../services/ramp/index.js'
import { loadKey } from '../inputs.js'
import { type ListenOptions, serve } from '../serve.js'

const MAX_FILE_BYTES = 16 * 1024 * 1024

const configSchema = settingsSchema.extend({
  key: z.string(),
  catalogue: z.string(),
  database: z.string().min(1).optional(),
})

export async function runExchange(
  path: string,
  options: ListenOptions & { readonly database?: string },
): Promise<void> {
  const { key, ...config } = await readConfig(path, configSchema, MAX_FILE_BYTES)
  const catalogue = await readConfig(beside(path, config.catalogue), z.unknown(), MAX_FILE_BYTES)
  const { secret: signingKey } = await loadKey(beside(path, key), 'solana')
  const database = options.database || databaseBeside(path, config.database)
  await serve(options, async (app, log) => {
    await app.register(exchange, { ...config, catalogue, signingKey, database, log })
    return { domain: config.domain }
  })
}
