import { InputError } from '../../client/core/errors.js'
import { DAY } from '../../client/core/time.js'
import { parse } from '../../client/core/wire.js'
import { secureUrl } from '../../client/mpcp/http.js'
import type { Log } from '../../facilitators/http/log.js'
import { openDatabase } from '../../facilitators/storage/database.js'
import { Chores } from '../http/chores.js'
import { type ApiKeyRequest, ApiKeys, apiKeyRequest, type NewApiKey } from './api-keys.js'
import { Bundles } from './bundles.js'
import { Issuer } from './issuer.js'
import {
  type AuthorityNetwork,
  type AuthorityOptions,
  DEFAULT_DATABASE,
  settingsSchema,
} from './options.js'
import { Policies } from './policies.js'
import { anchorPolicies, publishBundles } from './publisher.js'
import { Revoker } from './revoker.js'
import { SCHEMA, type Store, type Tables } from './schema.js'
import { SigningKeys } from './signing-keys.js'

/** What all requests to one authority share. */
export interface Authority {
  readonly url: string
  readonly store: Store
  readonly apiKeys: ApiKeys
  readonly signingKeys: SigningKeys
  readonly policies: Policies
  readonly issuer: Issuer
  readonly revoker: Revoker
  readonly bundles: Bundles
  /** Has the bundles signed and published now, without waiting for it. */
  hurry(): void
  close(): Promise<void>
}

function baseUrl(text: string): string {
  const { origin, pathname, search, hash } = secureUrl(text, "the authority's url")
  if (search || hash) throw new InputError("the authority's url has no query or fragment")
  return origin + pathname.replace(/\/$/, '')
}

function checkNetworks(networks: readonly AuthorityNetwork[]): void {
  if (new Set(networks.map(({ chain }) => chain.network)).size < networks.length) {
    throw new InputError('a network is given twice')
  }
  if (networks.filter((network) => network.anchorPolicies).length > 1) {
    throw new InputError('policies are anchored on one network at most')
  }
}

export async function openAuthority(options: AuthorityOptions, log: Log): Promise<Authority> {
  const settings = parse(settingsSchema, options, 'authority options')
  const url = baseUrl(settings.url)
  const {
    issuer = url,
    database = DEFAULT_DATABASE,
    retentionDays = 90,
    intervalMs = 10_000,
  } = settings
  const { networks = [], rootKey } = options
  checkNetworks(networks)

  const store = await openDatabase<Tables>(database, SCHEMA)
  const signingKeys = new SigningKeys(store, options.signingKeys ?? [])
  try {
    await signingKeys.register(rootKey)
  } catch (error) {
    await store.close()
    throw error
  }
  const publishers = networks.filter((network) => network.publishBundles)
  const policies = new Policies(store, retentionDays * DAY * 1_000)
  const revoker = new Revoker(store, networks, log)
  const bundles = new Bundles(store, issuer, rootKey, publishers.length > 0)

  const [routine, urgent] = [new Chores(intervalMs, log), new Chores(intervalMs, log)]
  routine.start('erasing policies', () => policies.erase())
  for (const network of networks) {
    routine.start('watching grants', (stopping) => revoker.watch(network.chain.network, stopping))
    if (network.anchorPolicies) routine.start('anchoring', () => anchorPolicies(store, network))
  }
  urgent.start('updating bundles', async () => {
    await bundles.refresh().catch((error) => log.error({ err: error }, 'signing a bundle failed'))
    if (publishers.length > 0) await publishBundles(store, publishers, log)
  })

  return {
    url,
    store,
    apiKeys: new ApiKeys(store),
    signingKeys,
    policies,
    issuer: new Issuer(store, signingKeys, networks, { issuer, url }),
    revoker,
    bundles,
    hurry: () => urgent.hurry(),
    async close() {
      await Promise.all([routine.stop(), urgent.stop(), revoker.idle()])
      await store.close()
    },
  }
}

/**
 * Adds an API key straight to an authority's database, whether or not it is running. The first
 * `admin` key comes from here.
 */
export async function createApiKey(database: string, request: ApiKeyRequest): Promise<NewApiKey> {
  const checked = parse(apiKeyRequest, request, 'API key')
  const store = await openDatabase<Tables>(database, SCHEMA)
  return new ApiKeys(store).create('operator', checked).finally(() => store.close())
}
