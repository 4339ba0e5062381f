// Each session is an MPCP wallet under a PolicyGrant of the gateway's. The wallet holds it to its
// budget, hourly count and expiry, and signs its SBAs.

import type { PaymentRequest } from '../../../client/agent/payer.js'
import { Recent } from '../../../client/chain/recent.js'
import { familyOf } from '../../../client/core/family.js'
import type { GrantFile } from '../../../client/core/grant-file.js'
import { HOUR } from '../../../client/core/time.js'
import { assetOf } from '../../../client/mpcp/binding.js'
import { signPolicyGrant } from '../../../client/mpcp/create.js'
import { hashPolicyDocument } from '../../../client/mpcp/digest.js'
import { hashPolicyGrant } from '../../../client/mpcp/grant.js'
import type { SignedBudgetAuthorization } from '../../../client/mpcp/schemas.js'
import type { ParsedGrant } from '../../../client/mpcp/wallet/grant.js'
import { Ledger } from '../../../client/mpcp/wallet/ledger.js'
import { Session as Wallet } from '../../../client/mpcp/wallet/session.js'
import type { SpendRecords, SpendStorage } from '../../../client/mpcp/wallet/storage.js'
import { headersOf, SBA_HEADER } from '../../../client/mpcp/wallet/transport.js'
import type { Keys } from './keys.js'
import type { Query } from './schema.js'
import { iso, type Session } from './session.js'
import { currencyOf } from './units.js'

/** Inside the caller's transaction, so that no crash can part a count from its payment's row. */
function storageIn(db: Query, session_id: string): SpendStorage {
  const records: SpendRecords = {
    async get(name) {
      const query = db.selectFrom('gateway_ledger').select('value')
      return (await query.where((is) => is.and({ session_id, name })).executeTakeFirst())?.value
    },
    async set(name, value) {
      const key = { session_id, name }
      await db
        .deleteFrom('gateway_ledger')
        .where((is) => is.and(key))
        .execute()
      if (value === undefined) return
      await db
        .insertInto('gateway_ledger')
        .values({ ...key, value })
        .execute()
    },
  }
  return { transact: (_, work) => work(records) }
}

export class Wallets {
  readonly #grants = new Recent<ParsedGrant>()

  constructor(
    private readonly grant: GrantFile,
    private readonly keys: Keys,
  ) {}

  /** Counts a payment, and signs its SBA. @throws What the wallet's `createSba` throws. */
  authorize(
    db: Query,
    session: Session,
    { payee, amount }: PaymentRequest,
    purpose?: string,
  ): Promise<SignedBudgetAuthorization> {
    const { issuer, keyId, privateKey } = this.keys.sba
    const wallet = new Wallet(this.#policyGrant(session), {
      actorId: session.id,
      issuer,
      signingKey: privateKey,
      signingKeyId: keyId,
      storage: storageIn(db, session.id),
    })
    const minorUnit = this.grant.token.decimals
    return wallet.createSba({ amount: `${amount}`, minorUnit, destination: payee, purpose })
  }

  release(db: Query, session: Session, reference: string): Promise<void> {
    const { grant } = this.#policyGrant(session)
    return new Ledger(storageIn(db, session.id), 'wallet', grant).release(reference.slice(2))
  }

  headers(session: Session, sba: unknown): Record<string, string> {
    return headersOf(sba, this.#policyGrant(session).signed, SBA_HEADER)
  }

  /** A raise changes its budget, but not the id and policy by which ledgers know it. */
  #policyGrant({ id, budget, config, expires_at }: Session): ParsedGrant {
    const name = `${id} ${budget}`
    const known = this.#grants.get(name)
    if (known) return known
    const { terms, token } = this.grant
    const maxPayments = config.velocity?.maxPaymentsPerHour
    const policy = {
      allowedRails: [familyOf(terms.network).name],
      allowedAssets: [assetOf(terms.network, terms.token)],
      allowedPurposes: config.purposes && [...config.purposes],
      velocityLimit: maxPayments ? { maxPayments, windowSeconds: HOUR } : undefined,
      expiresAt: iso(expires_at),
    }
    const currency = currencyOf(token)
    const own = { grantId: id, budgetMinor: budget, budgetCurrency: currency }
    const policyHash = hashPolicyDocument(policy)
    const signed = signPolicyGrant({ ...policy, ...own, policyHash }, this.keys.grant)
    return this.#grants.set(name, {
      grant: signed,
      signed,
      hash: hashPolicyGrant(signed),
      signature: 'passed',
      budgetMinor: budget,
      currency,
    })
  }
}
