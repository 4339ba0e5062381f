import { configuredDatabase, loadConfig } from '../../services/authority/config.js'
import { authority, createApiKey, type Scope } from '../../services/authority/index.js'
import { loadKey } from '../inputs.js'
import { type OutputOptions, print } from '../output.js'
import { type ListenOptions, serve } from '../serve.js'

interface DatabaseOptions {
  readonly database?: string
}

interface KeyOptions extends DatabaseOptions, OutputOptions {
  readonly scopes: string
  readonly label?: string
}

export async function runAuthority(
  path: string,
  options: ListenOptions & DatabaseOptions,
): Promise<void> {
  const config = await loadConfig(path, loadKey)
  const database = options.database || config.database
  await serve(options, async (app, log) => {
    await app.register(authority, { ...config, database, log })
    const networks = config.networks?.map(({ chain, signer }) => ({
      network: chain.network,
      address: chain.addressOf(signer),
    }))
    return { networks }
  })
}

export async function apiKey(path: string, options: KeyOptions): Promise<void> {
  const database = options.database || (await configuredDatabase(path))
  const scopes = options.scopes.split(',').map((scope) => scope.trim() as Scope)
  const created = await createApiKey(database, { scopes, label: options.label })
  print(options, created, created.key)
}
