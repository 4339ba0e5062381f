import { z } from 'zod'
import { checkGrantFile } from '../../client/chain/grant-file.js'
import { tokenOf } from '../../client/chain/token.js'
import { InputError, quote } from '../../client/core/errors.js'
import { readText } from '../../client/files/text.js'
import { readConfig } from '../../client/files/yaml.js'
import {
  beside,
  connectionSchema,
  databaseBeside,
  openConnection,
} from '../../facilitators/http/config-file.js'
import { merchantSchema, settingsSchema } from '../../services/gateway/server/options.js'
import { gateway } from '../../services/gateway/server/plugin.js'
import { loadGrantFile, loadKey } from '../inputs.js'
import { type ListenOptions, serve } from '../serve.js'

const MAX_SECRET_BYTES = 1_024

const secrets = z.array(
  z.union(
    [z.strictObject({ file: z.string() }), z.strictObject({ env: z.string() })],
    'expected a file or an env',
  ),
)

const configSchema = z.strictObject({
  ...settingsSchema.shape,
  ...connectionSchema.pick({ rpc: true, key: true, priorityFee: true }).shape,
  grant: z.string(),
  signingKey: z.string(),
  apiKeys: secrets,
  merchant: merchantSchema.extend({ apiKeys: secrets }).optional(),
})

function readSecrets(path: string, places: z.output<typeof secrets>): Promise<string[]> {
  return Promise.all(
    places.map(async (place) => {
      if ('file' in place)
        return (await readText(beside(path, place.file), MAX_SECRET_BYTES)).trim()
      const secret = process.env[place.env]
      if (!secret) throw new InputError(`the variable ${quote(place.env)} is empty`)
      return secret
    }),
  )
}

export async function runGateway(
  path: string,
  options: ListenOptions & { readonly database?: string },
): Promise<void> {
  const config = await readConfig(path, configSchema)
  const apiKeys = await readSecrets(path, config.apiKeys)
  const merchant = config.merchant && {
    ...config.merchant,
    apiKeys: await readSecrets(path, config.merchant.apiKeys),
  }
  const { secret: signingKey } = await loadKey(beside(path, config.signingKey))
  const file = await loadGrantFile(beside(path, config.grant))
  const { gate, registry, terms } = file
  const connection = { ...config, gate, registry, network: terms.network }
  const { chain, signer } = await openConnection(path, connection, loadKey)
  checkGrantFile(chain, file)
  const grant = { ...file, token: await tokenOf(chain, terms.token, file) }
  const database = options.database || databaseBeside(path, config.database)
  await serve(options, async (app, log) => {
    const loaded = { chain, signer, grant, signingKey, apiKeys, merchant, database, log }
    await app.register(gateway, { ...config, ...loaded })
    return { grant: grant.id, network: terms.network }
  })
}
