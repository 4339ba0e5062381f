import { createHash, createHmac } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { p256 } from '@noble/curves/nist.js'
import { expect } from 'vitest'
import { readIntentMandate } from '../../client/audit/proof/adapters/ap2-v01.js'
import { readReceipt } from '../../client/audit/proof/adapters/index.js'
import { canonicalJson } from '../../client/core/canonical.js'
import { NETWORKS } from '../../client/core/networks.js'
import { packReceipt } from '../../client/proofs/receipts.js'
import { iso } from '../mpcp/fleet.js'
import { fuzzValue } from './fuzz.js'

const time = 1_777_342_400
const encode = (data: string | Uint8Array) => Buffer.from(data).toString('base64url')
const sha = (text: string) => createHash('sha256').update(text).digest('base64url')

const secret = new Uint8Array(32).fill(7)
const point = p256.getPublicKey(secret, false)
const [x, y] = [point.subarray(1, 33), point.subarray(33)].map(encode)
const jwk = { kty: 'EC', crv: 'P-256', x, y }
const keys = { signer: JSON.stringify(jwk), psp: JSON.stringify(jwk), stripe: 'whsec_sample' }

function jwt(claims: object, typ?: string, kid = 'signer'): string {
  const header = { alg: 'ES256', kid, typ }
  const signed = [header, claims].map((part) => encode(JSON.stringify(part))).join('.')
  return `${signed}.${encode(p256.sign(Buffer.from(signed), secret))}`
}

function stripe() {
  const object = { currency: 'usd', amount_received: 1999, status: 'succeeded' }
  const event = { type: 'payment_intent.succeeded', created: time, livemode: true }
  const body = JSON.stringify({ ...event, data: { object } })
  const mac = createHmac('sha256', keys.stripe).update(`${time}.${body}`).digest('hex')
  return { format: 'stripe', body, signature: `t=${time},v1=${mac}` }
}

function circle() {
  const where = { blockchain: 'BASE', tokenId: 'usdc', destinationAddress: '0x6e', txHash: '0x53' }
  const notification = { ...where, state: 'COMPLETE', amounts: ['0.01'], createDate: iso(time) }
  const body = JSON.stringify({ notificationType: 'transactions.outbound', notification })
  const signature = Buffer.from(p256.sign(Buffer.from(body), secret, { format: 'der' }))
  return { format: 'circle', body, signature: signature.toString('base64'), keyId: 'signer' }
}

function ap2Triple() {
  const total = { label: 'Total', amount: { currency: 'USD', value: 19.99 } }
  const payment_request = { details: { id: 'order', total } }
  const contents = { id: 'c', payment_request, cart_expiry: iso(time + 60), merchant_name: 'Shop' }
  const cart = {
    contents,
    merchant_authorization: jwt({ cart_hash: sha(canonicalJson(contents)) }),
  }
  const order = { payment_details_id: 'order', payment_details_total: total, timestamp: iso(time) }
  const credential = `${jwt({ cnf: { jwk } })}~`
  const transaction_data = [cart, order].map((value) => sha(canonicalJson(value)))
  const user_authorization = credential + jwt({ sd_hash: sha(credential), transaction_data })
  const payment = { payment_mandate_contents: order, user_authorization }
  return { format: 'ap2-v0.1', cart, payment }
}

function ap2Chain() {
  const payee = { id: 'merchant', name: 'Shop' }
  const constraints = [
    { type: 'payment.amount_range', currency: 'USD', min: 1, max: 500 },
    { type: 'payment.allowed_payees', allowed: [payee] },
    { type: 'payment.execution_date', not_after: iso(time) },
  ]
  const open = { vct: 'mandate.payment.open.1', constraints, cnf: { jwk }, exp: time + 60 }
  const root = `${jwt({ delegate_payload: [open] }, 'dc+sd-jwt')}~`
  const closed = {
    vct: 'mandate.payment.1',
    transaction_id: 'checkout',
    payee,
    payment_amount: { amount: 500, currency: 'USD' },
    payment_instrument: { id: 'card', type: 'card' },
  }
  const leaf = jwt({ delegate_payload: [closed], sd_hash: sha(root) }, 'kb+sd-jwt')
  const receipt = jwt(
    { status: 'Success', iss: 'psp', iat: time, reference: sha(leaf) },
    'JWT',
    'psp',
  )
  return { format: 'ap2-v0.2', mandate: `${root}~${leaf}~`, receipt }
}

const read = (input: never, keys = {}) => readReceipt(packReceipt(input), { time, keys })

for (const seed of [stripe(), circle(), ap2Triple(), ap2Chain()]) {
  const { paid } = await read(seed as never, keys)
  fuzzValue(`signed ${seed.format} receipts`, {
    seeds: [seed],
    cases: 120,
    async run(input) {
      // With no key, the reader goes on past a signature that a mutation broke.
      await read(input)
      const { finding, paid: claimed } = await read(input, keys)
      const isBelieved = finding.status === 'passed' || finding.optional === true
      // Without its receipt, an AP2 chain tells no time.
      return isBelieved && expect({ ...claimed, time: claimed.time ?? paid.time }).toEqual(paid)
    },
  })
}

const { id: network, usdc: asset } = NETWORKS.base
const settled = { success: true, transaction: `0x${'12'.repeat(32)}`, network, payer: asset }
const limits = { currency: 'usd', max_amount: 2000 }
const checkout = { checkout_session_id: 'c', merchant_id: 'shop', expires_at: iso(time + 60) }

fuzzValue('receipts that prove nothing alone', {
  seeds: [
    {
      format: 'x402',
      settlement: btoa(JSON.stringify(settled)),
      accepted: { network, asset, payTo: asset, amount: '5' },
    },
    { format: 'acp', token: 'vt_1', allowance: { ...limits, ...checkout } },
    { format: 'acp', token: { id: 'spt_1', usage_limits: { ...limits, expires_at: time + 60 } } },
    { format: 'ap2-v0.2', mandate: readFileSync('test/proofs/ap2-example.txt', 'utf8').trim() },
  ],
  cases: 300,
  run: async (input) => expect((await read(input, keys)).finding.status).not.toBe('passed'),
})

fuzzValue('AP2 intent mandates', {
  seeds: [{ natural_language_description: 'Shoes', merchants: ['Shop'], intent_expiry: iso(time) }],
  cases: 60,
  run: (input) => expect(readIntentMandate(input).finding.status).not.toBe('passed'),
})
