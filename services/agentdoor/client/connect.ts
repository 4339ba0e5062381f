import { homedir } from 'node:os'
import { join } from 'node:path'
import { z } from 'zod'
import { quote } from '../../../client/core/errors.js'
import { parse } from '../../../client/core/wire.js'
import { type Credentials, loadCredentials, saveCredentials } from './credentials.js'
import { AgentDoorError } from './errors.js'
import { serviceKey } from './keys.js'
import { Login, register } from './login.js'
import { type Discovery, discover, Service } from './service.js'
import { type Buyer, Session } from './session.js'
import { baseUrlOf } from './transport.js'

export interface ConnectOptions {
  /** Pays for priced scopes under its grant, and sends every call. Without it, a 402 is returned. */
  readonly agent?: Buyer
  /** All that the service offers by default. Those that it does not offer are dropped. */
  readonly scopesRequested?: readonly string[]
  readonly metadata?: Readonly<Record<string, string>>
  /** An address to tell the service of. It proves nothing and pays nothing. */
  readonly x402Wallet?: string
  /** `~/.agentdoor/keys.json` by default. */
  readonly keyPath?: string
  /** `~/.agentdoor/credentials.json` by default. */
  readonly credentialsPath?: string
  /** Neither reads nor writes the credentials' file. */
  readonly ephemeral?: boolean
  /** How often one request is tried again: 2 by default, and at most 10. */
  readonly retries?: number
  readonly fetchFn?: typeof fetch
}

const optionsSchema = z.object({
  scopesRequested: z.array(z.string()).optional(),
  metadata: z.record(z.string(), z.string()).optional(),
  retries: z.int().min(0).max(10).default(2),
})

function scopesOf({ scopes_available }: Discovery, wanted?: readonly string[]): string[] {
  const offered = scopes_available.map(({ id }) => id)
  const scopes = offered.filter((id) => wanted?.includes(id) ?? true)
  if (scopes.length > 0) return scopes
  const list = offered.slice(0, 20).map(quote).join(', ') || 'none'
  throw new AgentDoorError('NO_MATCHING_SCOPES', `no scope matches: the service offers ${list}`)
}

/**
 * Signs in to an AgentDoor service, with cached credentials if there are any.
 *
 * @example
 * const session = await connect('http://127.0.0.1:4030', { agent })
 * const { data } = await session.get('/forecast', { maxAmount: 50_000n })
 * @throws AgentDoorError, InputError
 */
export async function connect(url: string, options: ConnectOptions = {}): Promise<Session> {
  const { scopesRequested, metadata, retries } = parse(optionsSchema, options, 'options')
  const {
    keyPath = join(homedir(), '.agentdoor', 'keys.json'),
    credentialsPath = join(homedir(), '.agentdoor', 'credentials.json'),
    ephemeral = false,
  } = options
  const baseUrl = baseUrlOf(url)
  const link = { baseUrl, retries, fetch: options.fetchFn ?? fetch }
  const key = await serviceKey(keyPath, baseUrl)
  const service = new Service(link, await discover(link), key)
  const scopes = scopesOf(service.discovery, scopesRequested)
  const save = async (credentials: Credentials): Promise<void> =>
    ephemeral ? undefined : saveCredentials(credentialsPath, baseUrl, credentials)

  let credentials = ephemeral ? undefined : await loadCredentials(credentialsPath, baseUrl)
  const asked = [...(credentials?.scopesGranted ?? []), ...(credentials?.scopesRequested ?? [])]
  // To register would replace an account that was made with another key, so that takes asking.
  const mayWiden = scopesRequested !== undefined || credentials?.publicKey === key.publicKey
  const application = { scopes, metadata, wallet: options.x402Wallet }
  if (!credentials || (mayWiden && scopes.some((scope) => !asked.includes(scope)))) {
    const fresh = await register(service, application)
    // A recovery by token alone brings no API key, and must not drop the cached one.
    credentials = fresh.agentId === credentials?.agentId ? { ...credentials, ...fresh } : fresh
    await save(credentials)
  }
  return new Session(service, new Login(service, application, credentials, save), options.agent)
}
