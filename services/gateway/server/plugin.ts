import type { FastifyInstance } from 'fastify'
import { InputError } from '../../../client/core/errors.js'
import { parse } from '../../../client/core/wire.js'
import { discreet } from '../../../facilitators/http/log.js'
import { openDatabase } from '../../../facilitators/storage/database.js'
import { useConventions } from '../../http/app.js'
import { Chores } from '../../http/chores.js'
import { Access } from './access.js'
import { Buyer } from './buyer.js'
import { addCharges } from './charges.js'
import { Keys } from './keys.js'
import { type GatewayOptions, settingsSchema } from './options.js'
import { proxy } from './proxy.js'
import { refusalOf } from './refusals.js'
import { addRoutes, type Locate } from './routes.js'
import { SCHEMA, type Store } from './schema.js'
import { Sessions } from './sessions.js'

const RENEWALS_A_LEASE = 5

/** The gateway for one grant, as a Fastify plugin. It closes with the app. */
export async function gateway(app: FastifyInstance, options: GatewayOptions): Promise<void> {
  const settings = parse(settingsSchema, options, 'gateway')
  const { apiKeys, merchant, leaseMs } = settings
  if (merchant?.apiKeys.some((key) => apiKeys.includes(key))) {
    throw new InputError("a merchant's API key must differ from those that create sessions")
  }
  const log = discreet(options.log ?? app.log)
  const keys = new Keys(options.signingKey, settings.issuer)
  const store: Store = await openDatabase(settings.database, SCHEMA)
  const renewals = new Chores(leaseMs / RENEWALS_A_LEASE, log)
  const repairs = new Chores(leaseMs, log)
  app.addHook('onClose', async () => {
    await Promise.all([renewals.stop(), repairs.stop()])
    await store.close()
  })

  const sessions = new Sessions(store, options.chain, options.grant, keys)
  const buyer = new Buyer(store, sessions, keys, { ...options, ...settings })
  const access = new Access(sessions, apiKeys)
  const locate: Locate = ({ protocol, host }, path) =>
    (settings.url ?? `${protocol}://${host}${app.prefix}`) + path
  const { requestsPerMinute, trustedProxies, maxRequestBytes: maxBodyBytes } = settings

  useConventions(app, { log: options.log, requestsPerMinute, trustedProxies, maxBodyBytes })
  await app.register(async (scope) => {
    scope.setErrorHandler((error) => Promise.reject(refusalOf(error) ?? error))
    addRoutes(scope, { access, sessions, payments: buyer.payments, keys, locate })
    if (merchant) addCharges(scope, { ...merchant, store, locate, log })
    await scope.register(proxy, { access, sessions, buyer, settings })
  })
  renewals.start('renewing leases', () => buyer.renewLeases())
  repairs.start('reconciling', (stopping) => buyer.payments.reconcile(stopping))
}
