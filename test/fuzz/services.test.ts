import { createPublicKey } from 'node:crypto'
import { base58 } from '@scure/base'
import { afterAll, expect, vi } from 'vitest'
import { toJson } from '../../client/core/wire.js'
import * as door from '../../services/agentdoor/server/requests.js'
import { isAttestedBy, signAttestation } from '../../services/ramp/protocol/attestation.js'
import { addressOf, privateKeyOf, publicKeyOf } from '../../services/ramp/protocol/keys.js'
import * as ramp from '../../services/ramp/protocol/messages.js'
import { priceOf, unitCostOf } from '../../services/ramp/protocol/money.js'
import { offerSchema } from '../../services/ramp/protocol/offer.js'
import { faultOfRequest, signRequest } from '../../services/ramp/protocol/signatures.js'
import { isSignedWith, signUrl, ticketOf } from '../../services/ramp/protocol/signed-url.js'
import { readMessage } from '../../services/ramp/protocol/wire.js'
import { fuzz, fuzzJson, fuzzValue } from './fuzz.js'
import { mutateText, SECRET } from './mutate.js'

const timestamp = '2030-01-01T00:00:00Z'
vi.useFakeTimers({ toFake: ['Date'], now: new Date(timestamp) })
afterAll(() => vi.useRealTimers())

const seed = new Uint8Array(32).fill(7)
const key = privateKeyOf(seed)
const publicKey = createPublicKey(key)
const uri = 'https://news.example/story'

const envelope = { ver: '1.0', id: 'request' }
const requester = { id: 'agent', licenseId: 'licence', uris: [uri], intended_use: ['ai_input'] }
const sold = { transaction_id: 't', billing_id: 'b' }
const sale = { ...sold, cost: { amount: 0.05, currency: 'USD' }, expires_at: timestamp }
const MESSAGES = {
  discoverRequest: { ...envelope, requester },
  discoverResponse: { marketplace: 'x', offer_groups: [{ uri, offers: [{}] }] },
  executeRequest: { ...envelope, requester, items: [{ offer_id: 'o', offer_signature: 's' }] },
  executeResponse: { ...sale, items: [sale], ext: { grantgate_payment: { transaction: 't' } } },
  reportRequest: { ...envelope, ...sold, timestamp, usage: { consumed_quantity: '12' } },
  reportResponse: { accepted: true, report_id: 'r' },
  disputeRequest: { ...envelope, ...sold, report_id: 'r', reason: 'DISPUTE_REASON_WRONG_CONTENT' },
  disputeResponse: { accepted: true, ext: { retrieval_endpoint: uri } },
  confirmRequest: { domain: 'news.example', token: 't' },
}

const schemas = { ...ramp }
for (const [name, message] of Object.entries(MESSAGES)) {
  const read = (text: string) => readMessage(schemas[name], text, 'message')
  fuzzJson(`RAMP's ${name}`, {
    seeds: [message],
    cases: 80,
    run(text) {
      const written = toJson(read(text))
      // A number past the largest is written as null, which RAMP reads as absent.
      if (!written.includes('null')) expect(toJson(read(written))).toBe(written)
    },
  })
}

const claims = { content_hash: 'ab', language: { code: 'en' } }
const attestation = signAttestation(
  { verifier: 'news.example', kid: 'k', attested_at: timestamp, uri, claims },
  seed,
)
const pricing = {
  model: 'PRICING_MODEL_PER_TOKEN',
  rate: 0.01,
  estimated_quantity: 5,
  unit_cost: 1,
}
const restrictions = { permitted_functions: ['ai-input'] }

fuzzJson("RAMP's offers", {
  seeds: [{ offer_id: 'o', pricing, restrictions, attestations: [attestation], signature: 's' }],
  cases: 300,
  run(text) {
    const offer = readMessage(offerSchema, text, 'offer')
    for (const each of offer.attestations.filter((each) => isAttestedBy(each, publicKey))) {
      expect([each.uri, each.claims]).toEqual([uri, claims])
    }
    expect(priceOf(offer.pricing, { symbol: 'USDC', decimals: 6 })).toBeGreaterThanOrEqual(0n)
    expect(unitCostOf(offer.pricing)).toBeGreaterThanOrEqual(0n)
  },
})

const ticket = { base: uri, expires: 1_900_000_000, agentId: 'ab'.repeat(32), transactionId: 't' }

fuzz("RAMP's signed URLs", {
  seeds: [signUrl(ticket, SECRET)],
  cases: 200,
  mutate: mutateText,
  run(text) {
    const url = URL.parse(text)
    const claimed = url && ticketOf(url)
    return !!claimed && isSignedWith(url, claimed, SECRET) && expect(claimed).toEqual(ticket)
  },
})

fuzz("RAMP's signed requests", {
  seeds: [[uri, '{}', ...Object.values(signRequest(uri, '{}', key, 'k'))].join('\n')],
  cases: 200,
  mutate: mutateText,
  run(text) {
    const [url = '', body = '', ...values] = text.split('\n')
    const header = (name) =>
      values[['content-digest', 'signature-input', 'signature'].indexOf(name)]
    const isSigned = faultOfRequest({ url, body, header }, publicKey) === undefined
    return isSigned && expect([url, body]).toEqual([uri, '{}'])
  },
})

const public_key = Buffer.from(base58.decode(addressOf(key))).toString('base64')

fuzz("RAMP's public keys", {
  seeds: [addressOf(key), public_key],
  cases: 100,
  mutate: mutateText,
  run: (text) => expect(publicKeyOf(text).asymmetricKeyType).toBe('ed25519'),
})

fuzzValue("AgentDoor's registrations", {
  seeds: [
    { public_key, scopes_requested: ['read'], x402_wallet: 'w', metadata: { name: 'n' } },
    { public_key, scopes: ['read'], agent_name: 'n' },
  ],
  cases: 150,
  run: (body) => expect(atob(door.readRegistration(body).applicant.publicKey)).toHaveLength(32),
})

const signature = Buffer.alloc(64, 1).toString('base64')

fuzzValue("AgentDoor's verifications", {
  seeds: ['agent_id', 'registration_id'].map((name) => ({ [name]: 'a', signature })),
  cases: 100,
  run: (body) => expect(door.readVerification(body).id).toMatch(/^[\w-]+$/),
})

fuzzValue("AgentDoor's sign-ins", {
  seeds: [
    { agent_id: 'a', timestamp, signature },
    { agent_id: 'a', api_key: 'k', timestamp: '1900000000', signature },
  ],
  cases: 150,
  run: (body) => expect(door.readAuth(body).time).toSatisfy(Number.isSafeInteger),
})
