import { createPublicKey, type KeyObject } from 'node:crypto'
import { InputError } from '../../../client/core/errors.js'
import type { Currency } from '../../../client/core/money.js'
import { parse } from '../../../client/core/wire.js'
import type { Log } from '../../../facilitators/http/log.js'
import { Checkout } from '../../../facilitators/merchant/checkout.js'
import { tillsOf } from '../../../facilitators/merchant/prices.js'
import { openDatabase } from '../../../facilitators/storage/database.js'
import { addressOf, privateKeyOf } from '../protocol/keys.js'
import { type Catalogue, readCatalogue } from './catalogue.js'
import { Licenses } from './licenses.js'
import { type ExchangeOptions, type Settings, settingsSchema } from './options.js'
import { SCHEMA, type Store, type Tables } from './schema.js'

/** What every method of the exchange works with. */
export interface Desk {
  readonly settings: Settings
  readonly currency: Currency
  readonly key: { readonly id: string; readonly secret: KeyObject; readonly public: KeyObject }
  readonly catalogue: Catalogue
  readonly licenses: Licenses
  readonly checkout: Checkout
  readonly store: Store
  readonly log: Log
}

/** Prices must be exact in every accepted token, and so in the one with the fewest decimals. */
function currencyOf({ accepts, currency }: Settings): Currency {
  const tokens = tillsOf(accepts).map(({ token }) => token)
  if (!currency && tokens.some(({ symbol }) => symbol !== 'USDC')) {
    throw new InputError('name the currency that one of each accepted token is worth')
  }
  return {
    symbol: currency ?? 'USD',
    decimals: Math.min(...tokens.map(({ decimals }) => decimals)),
  }
}

/** @throws InputError, UnreachableError */
export async function openDesk(options: ExchangeOptions, log: Log): Promise<Desk> {
  const settings = parse(settingsSchema.strip(), options, 'exchange options')
  const currency = currencyOf(settings)
  const secret = privateKeyOf(options.signingKey)
  const { facilitator, accepts } = settings
  const onError = (err: Error): void => log.error({ err }, 'facilitator_failed')
  return {
    settings,
    currency,
    key: { id: addressOf(secret), secret, public: createPublicKey(secret) },
    catalogue: readCatalogue(options, currency),
    licenses: new Licenses(settings),
    checkout: new Checkout({ facilitator, accepts, onError }),
    log,
    store: await openDatabase<Tables>(settings.database, SCHEMA),
  }
}
