import { createHash, generateKeyPairSync, randomBytes, sign } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { SDJwtInstance } from '@sd-jwt/core'
import { encodePaymentResponseHeader } from '@x402/core/http'
import { SignJWT } from 'jose'
import Stripe from 'stripe'
import { describe, expect, it } from 'vitest'
import { failure } from '../../client/audit/findings.js'
import { readIntentMandate } from '../../client/audit/proof/adapters/ap2-v01.js'
import { readMandateAsIntent } from '../../client/audit/proof/adapters/ap2-v02.js'
import { readReceipt } from '../../client/audit/proof/adapters/index.js'
import { importKey } from '../../client/audit/proof/adapters/keys.js'
import { demandWithin } from '../../client/audit/proof/paid.js'
import { canonicalJson } from '../../client/core/canonical.js'
import { NETWORKS } from '../../client/core/networks.js'
import { packReceipt } from '../../client/proofs/receipts.js'

const TIME = 1_777_342_400
const iso = (time: number) => new Date(time * 1000).toISOString()
const sha = (text: string) => createHash('sha256').update(text).digest('base64url')

const read = (input: object, keys = {}) =>
  readReceipt(packReceipt(input as never), { time: TIME, keys })

async function outcome(input: object, keys = {}): Promise<string> {
  const { status, detail } = await read(input, keys).then(({ finding }) => finding, failure)
  return `${status}: ${detail}`
}

/** A party with a P-256 key, who issues SD-JWTs through `@sd-jwt/core`. */
function party(kid?: string) {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const signer = (data: string) =>
    sign('sha256', Buffer.from(data), { key: privateKey, dsaEncoding: 'ieee-p1363' }).toString(
      'base64url',
    )
  const sdJwt = new SDJwtInstance({
    signer,
    signAlg: 'ES256',
    hasher: (data) =>
      createHash('sha256')
        .update(data as string)
        .digest(),
    saltGenerator: () => randomBytes(16).toString('base64url'),
  })
  return {
    privateKey,
    jwk: publicKey.export({ format: 'jwk' }),
    pem: publicKey.export({ format: 'pem', type: 'spki' }) as string,
    spki: publicKey.export({ format: 'der', type: 'spki' }).toString('base64'),
    jwt: (claims: object) =>
      new SignJWT({ ...claims }).setProtectedHeader({ alg: 'ES256', kid }).sign(privateKey),
    issue: (claims: object, frame?: object, typ = 'dc+sd-jwt') =>
      sdJwt.issue({ ...claims }, frame as never, { header: { typ, kid } }),
  }
}

describe('x402', () => {
  const [payTo, asset] = [`0x${'ab'.repeat(20)}`, NETWORKS['base-sepolia'].usdc]
  const settled = { success: true, transaction: `0x${'12'.repeat(32)}` }
  const header = (more: object) => encodePaymentResponseHeader({ ...settled, ...more } as never)
  const v2 = { network: 'eip155:84532', asset, payTo, amount: '10000' }
  const v1 = { network: 'base-sepolia', asset, payTo, maxAmountRequired: '10000' }
  const receipt = (accepted: { network: string }, more = {}) => ({
    format: 'x402' as const,
    settlement: header({ network: accepted.network, ...more }),
    accepted,
  })

  it('reads both versions alike, and believes neither without the chain', async () => {
    expect(packReceipt(receipt(v1))).toEqual(packReceipt(receipt(v2)))
    expect(await outcome(receipt(v1))).toMatch(/^unchecked: 0.01 USDC to 0x.* is a claim/)
    expect((await read(receipt(v2, { amount: '7' }))).paid.amount).toBe(7n)
  })

  it('refuses a failed settlement, and an offer of another network', () => {
    expect(() => packReceipt(receipt(v2, { success: false }))).toThrow(/did not succeed/)
    expect(() => packReceipt(receipt(v2, { network: 'base' }))).toThrow(/different networks/)
  })
})

describe('Stripe', () => {
  const secret = 'whsec_sample'
  const succeeded = { currency: 'usd', amount_received: 1999, status: 'succeeded', note: 'Zürich' }
  function webhook(changes = {}, object: object = succeeded) {
    const event = { type: 'payment_intent.succeeded', created: TIME, livemode: true, ...changes }
    const body = JSON.stringify({ ...event, data: { object } }, null, 2)
    const signature = Stripe.webhooks.generateTestHeaderString({
      payload: body,
      secret,
      timestamp: TIME,
    })
    return { format: 'stripe', body, signature }
  }

  it("agrees with Stripe's library on each header", async () => {
    const { body, signature } = webhook()
    const cases = [
      [body, signature, true],
      [body, signature.replace('v1=', `v1=${'0'.repeat(64)},v1=`), true],
      [body, signature.replace('v1=', 'v0='), false],
      [body, signature.replace(`${TIME}`, `${TIME + 1}`), false],
      [body.replace('1999', '1998'), signature, false],
      [JSON.stringify(JSON.parse(body)), signature, false],
    ] as const
    for (const [body, signature, isGood] of cases) {
      const theirs = () =>
        Stripe.webhooks.constructEvent(body, signature, secret, 300, undefined, TIME * 1000)
      if (isGood) theirs()
      else expect(theirs).toThrow()
      expect(await outcome({ format: 'stripe', body, signature }, { stripe: secret })).toMatch(
        isGood ? /^passed: Stripe, or anyone else .* 1999 units of USD/ : /^failed/,
      )
    }
  })

  it('passes no event without the secret, from test mode, or of money not taken', async () => {
    const keys = { stripe: secret }
    expect(await outcome(webhook())).toMatch(/^unchecked/)
    expect(await outcome(webhook({ livemode: false }), keys)).toMatch(/^unchecked: .*test mode/)
    expect(await outcome(webhook({ type: 'payment_intent.created' }), keys)).toMatch(/^failed/)
    const charge = (captured: boolean) =>
      webhook({ type: 'charge.succeeded' }, { currency: 'usd', amount_captured: 5, captured })
    const session = (payment_status: string) =>
      webhook(
        { type: 'checkout.session.completed' },
        { currency: 'usd', amount_total: 5, payment_status },
      )
    for (const taken of [charge(true), session('paid')])
      expect(await outcome(taken, keys)).toMatch(/^passed/)
    for (const promised of [charge(false), session('unpaid')])
      expect(await outcome(promised, keys)).toMatch(/^failed/)
  })
})

describe('Circle', () => {
  const circle = party()
  const keyId = '879dc113-5ca4-4ff7-a6b7-54652083fcf8'
  function webhook(state = 'COMPLETE') {
    const notification = {
      blockchain: 'MATIC-AMOY',
      tokenId: '36b6931a-873a-56a8-8a27-b706b17104ee',
      destinationAddress: `0x${'6e'.repeat(20)}`,
      state,
      amounts: ['0.01'],
      txHash: `0x${'53'.repeat(32)}`,
      createDate: '2023-10-11T21:08:13Z',
    }
    const body = JSON.stringify({ notificationType: 'transactions.outbound', notification })
    const signature = sign('sha256', Buffer.from(body), circle.privateKey).toString('base64')
    return { format: 'circle', body, signature, keyId }
  }

  it("checks the signature with the auditor's key, in each of its forms", async () => {
    // Several, since ECDSA's S is high half of the time.
    for (const key of [circle.spki, circle.pem, JSON.stringify(circle.jwk)].flatMap((key) => [
      key,
      key,
      key,
    ]))
      expect(await outcome(webhook(), { [keyId]: key })).toMatch(/^passed: .*Circle's word/)
    expect((await read(webhook())).paid.amount).toBe(10n ** 16n)
    const documented =
      'MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAESl76SZPBJemW0mJNN4KTvYkLT8bOT4UGhFhzNk3fJqf6iuPlLQLq533FelXwczJbjg2U1PHTvQTK7qOQnDL2Tg=='
    expect(await importKey(documented, 'ES256')).toMatchObject({ type: 'public' })
  })

  it('passes no other key, body or state', async () => {
    const [good, keys] = [webhook(), { [keyId]: circle.spki }]
    expect(await outcome(good)).toMatch(/^unchecked: .*needs the key/)
    expect(await outcome({ ...good, keyId: 'constructor' }, keys)).toMatch(
      /^unchecked: .*needs the key/,
    )
    expect(await outcome(good, { [keyId]: 'junk' })).toMatch(/^unchecked: .*not a public key/)
    expect(await outcome(good, { [keyId]: party().spki })).toMatch(/^failed/)
    expect(await outcome({ ...good, body: good.body.replace('0.01', '0.02') }, keys)).toMatch(
      /^failed/,
    )
    expect(await outcome({ ...good, signature: '!' }, keys)).toMatch(/^failed/)
    expect(await outcome(webhook('FAILED'), keys)).toMatch(/^failed: .*not complete/)
  })
})

describe('ACP', () => {
  it('keeps only the hash of a token, and never calls it a payment', async () => {
    const limits = { currency: 'usd', max_amount: 2000 }
    const allowance = {
      ...limits,
      reason: 'one_time',
      checkout_session_id: 'csn_1',
      merchant_id: 'shop',
      expires_at: '2025-10-09T07:20:50.52Z',
    }
    const shared = { id: 'spt_secret', usage_limits: { ...limits, expires_at: TIME } }
    for (const input of [{ token: 'vt_secret', allowance }, { token: shared }]) {
      const receipt = { format: 'acp' as const, ...input }
      expect(JSON.stringify(packReceipt(receipt))).not.toMatch(/secret/)
      expect(await outcome(receipt)).toMatch(/^unchecked: .*up to 2000 units of USD.*no evidence/)
    }
  })
})

describe('AP2 v0.1', () => {
  const [shop, bank, user] = [party('shop'), party('bank'), party()]
  const keys = { shop: shop.pem, bank: bank.pem }
  async function triple({
    value = 19.99,
    currency = 'USD',
    timestamp = iso(TIME),
    signer = user,
  } = {}) {
    const total = { label: 'Total', amount: { currency, value } }
    const contents = {
      id: 'cart',
      payment_request: { details: { id: 'order', total } },
      cart_expiry: iso(TIME + 60),
      merchant_name: 'Shop',
    }
    const cart = {
      contents,
      merchant_authorization: await shop.jwt({ cart_hash: sha(canonicalJson(contents)) }),
    }
    const order = { payment_details_id: 'order', payment_details_total: total, timestamp }
    const credential = await bank.issue(
      { cnf: { jwk: user.jwk }, last4: '4242' },
      { _sd: ['last4'] },
    )
    const transaction_data = [cart, order].map((value) => sha(canonicalJson(value)))
    const consent = await signer.jwt({ sd_hash: sha(credential), transaction_data })
    const payment = { payment_mandate_contents: order, user_authorization: credential + consent }
    return JSON.parse(JSON.stringify({ format: 'ap2-v0.1', cart, payment }))
  }

  it('checks both signatures, and calls the result an authorization', async () => {
    const { paid, finding } = await read(await triple(), keys)
    expect(paid).toEqual({ amount: 1999n, asset: 'USD', payee: 'Shop', time: TIME })
    expect(finding).toMatchObject({ status: 'unchecked', optional: true })
    expect((await read(await triple(), { shop: shop.pem })).finding.optional).toBeUndefined()
    expect((await read(await triple({ value: 500, currency: 'JPY' }))).paid.amount).toBe(500n)
  })

  it('fails a changed cart, a late payment and a consent by another key', async () => {
    const [renamed, dearer, later] = [await triple(), await triple(), await triple()]
    renamed.cart.contents.merchant_name = 'Other'
    dearer.payment.payment_mandate_contents.payment_details_total.amount.value = 20
    later.payment.payment_mandate_contents.timestamp = iso(TIME + 1)
    expect(await outcome(renamed, keys)).toMatch(/^failed: .*cart_hash/)
    expect(await outcome(dearer, keys)).toMatch(/^failed: .*another total/)
    expect(await outcome(later, keys)).toMatch(/^failed: .*does not cover/)
    expect(await outcome(await triple({ timestamp: iso(TIME + 60) }), keys)).toMatch(
      /^failed: .*expired/,
    )
    expect(await outcome(await triple({ signer: shop }), keys)).toMatch(/^failed: .*delegated key/)
  })

  it('reads the bounds of an Intent Mandate, which nobody signs', () => {
    const mandate = {
      natural_language_description: 'Shoes',
      merchants: ['Shop'],
      intent_expiry: iso(TIME),
    }
    expect(readIntentMandate(mandate)).toMatchObject({
      bounds: { end: TIME, payees: ['Shop'] },
      finding: { status: 'unchecked' },
    })
  })
})

describe('AP2 v0.2', () => {
  const [provider, agent, processor] = [party('provider'), party(), party('processor')]
  const keys = { provider: JSON.stringify(provider.jwk), processor: processor.pem }
  const payee = { id: 'merchant_1', name: 'Shop' }
  const constraints = [
    { type: 'payment.amount_range', currency: 'USD', min: 100, max: 20_000 },
    { type: 'payment.allowed_payees', allowed: [payee] },
    { type: 'payment.allowed_payment_instruments', allowed: [{ id: 'card_1', type: 'card' }] },
    { type: 'payment.execution_date', not_after: iso(TIME) },
    { type: 'payment.reference', conditional_transaction_id: 'checkout' },
  ]
  const hidden = { delegate_payload: { _sd: [0] } }
  const openMandate = (more = {}) => {
    const content = {
      vct: 'mandate.payment.open.1',
      constraints,
      cnf: { jwk: agent.jwk },
      exp: TIME + 60,
    }
    return provider.issue({ delegate_payload: [{ ...content, ...more }] }, hidden)
  }
  async function chain({
    open = {},
    closed = {},
    link = {},
    answer = {},
    signer = agent,
    root = '',
  } = {}) {
    root ||= await openMandate(open)
    const content = {
      vct: 'mandate.payment.1',
      transaction_id: 'checkout',
      payee,
      payment_amount: { amount: 20_000, currency: 'USD' },
      payment_instrument: { id: 'card_1', type: 'card' },
      ...closed,
    }
    const leaf = await signer.issue(
      { delegate_payload: [content], sd_hash: sha(root), ...link },
      hidden,
      'kb+sd-jwt',
    )
    const reference = sha(leaf.split('~')[0] ?? '')
    const receipt = await processor.jwt({
      status: 'Success',
      iss: 'psp',
      iat: TIME,
      reference,
      ...answer,
    })
    return { format: 'ap2-v0.2', mandate: `${root}~${leaf}`, receipt }
  }

  it('passes a chain with its receipt, and says what it left out', async () => {
    const paid = await chain()
    expect(await outcome(paid, keys)).toMatch(
      /^passed: .*20000 units of USD to merchant_1 \(not rechecked: payment.reference\)/,
    )
    expect(await outcome(paid, { provider: keys.provider })).toMatch(/^unchecked: .*"processor"/)
    expect(await outcome({ ...paid, receipt: undefined }, keys)).toMatch(
      /^unchecked: .*does not show that it was paid/,
    )
    expect(await outcome(paid, { ...keys, provider: agent.pem })).toMatch(/^failed/)
  })

  // From docs/ap2/payment_mandate.md of google-agentic-commerce/AP2 (Apache-2.0), which gives no root key.
  it("follows the specification's own example from its open mandate to its closed one", async () => {
    const mandate = readFileSync(new URL('ap2-example.txt', import.meta.url), 'utf8').trim()
    expect(await outcome({ format: 'ap2-v0.2', mandate })).toMatch(
      /^unchecked: .*needs the key "agent-provider-key-1"; .* 19900 units of USD to merchant_1/,
    )
    expect(await outcome({ format: 'ap2-v0.2', mandate })).not.toMatch(/withholds/)
    const resigned = mandate.replace('.TgI6w9', '.TgI6w8')
    expect(await outcome({ format: 'ap2-v0.2', mandate: resigned })).toMatch(/delegated key/)
  })

  it.each([
    [{ closed: { payment_amount: { amount: 20_001, currency: 'USD' } } }, /over the maximum/],
    [{ closed: { payment_amount: { amount: 99, currency: 'USD' } } }, /below the minimum/],
    [{ closed: { payment_amount: { amount: 100, currency: 'EUR' } } }, /not in USD/],
    [{ closed: { payee: { id: 'merchant_2', name: 'merchant_1' } } }, /does not list/],
    [{ closed: { payment_instrument: { id: 'card_2' } } }, /does not allow/],
    [{ closed: { execution_date: iso(TIME + 1) } }, /expired/],
    [{ open: { transaction_id: 'another' } }, /changes "transaction_id"/],
    [{ open: { exp: TIME } }, /expired/],
    [{ open: { constraints: [{ type: 'payment.unheard_of' }] } }, /constraints.0.type/],
    [{ link: { sd_hash: sha('another') } }, /not bound/],
    [{ signer: processor }, /delegated key/],
    [{ answer: { reference: sha('another') } }, /another mandate/],
    [{ answer: { status: 'Error' } }, /did not succeed/],
  ])('fails fault %#', async (change, fault) => {
    const result = await outcome(await chain(change), keys)
    expect(result).toMatch(/^failed/)
    expect(result).toMatch(fault)
  })

  it('fails a disclosure that was not signed, and a token with no signature', async () => {
    const paid = await chain()
    const encode = (value: unknown) => Buffer.from(JSON.stringify(value)).toString('base64url')
    const extra = `${paid.mandate}${encode(['salt', 'exp', 1])}~`
    expect(await outcome({ ...paid, mandate: extra }, keys)).toMatch(/^failed: .*did not sign/)
    const unsigned = paid.receipt.replace(/^[^.]+/, encode({ alg: 'none', kid: 'processor' }))
    expect(await outcome({ ...paid, receipt: unsigned }, keys)).toMatch(/^failed: .*private key/)
  })

  it.each([
    ['a constraint', { constraints: { _sd: [0] } }],
    ['its constraints', { _sd: ['constraints'] }],
    ['its expiry', { _sd: ['exp'] }],
    ['a minimum', { constraints: { 0: { _sd: ['min'] } } }],
  ])('passes no open mandate that withholds %s', async (_, frame) => {
    const content = {
      vct: 'mandate.payment.open.1',
      constraints,
      cnf: { jwk: agent.jwk },
      exp: TIME + 60,
    }
    const whole = await provider.issue(
      { delegate_payload: [content] },
      { delegate_payload: { 0: frame } },
    )
    const cut = `${whole.split('~')[0]}~`
    const asIntent = async (root: string) =>
      (await readMandateAsIntent(root, { time: TIME, keys })).finding.status
    expect(await outcome(await chain({ root: whole }), keys)).toMatch(/^passed/)
    expect(await outcome(await chain({ root: cut }), keys)).toMatch(/^unchecked: .*withholds/)
    expect([await asIntent(whole), await asIntent(cut)]).toEqual(['passed', 'unchecked'])
  })

  it("does not take a payee's name for an allowed id", async () => {
    const paid = await chain({ closed: { payee: { name: payee.id } } })
    expect(await outcome(paid, keys)).toMatch(/^failed: .*name:merchant_1/)
  })

  it('lets an open mandate withhold payees, which only narrows it', async () => {
    const allowed = [payee, { id: 'merchant_2', name: 'Other' }]
    const content = {
      vct: 'mandate.payment.open.1',
      constraints: [{ type: 'payment.allowed_payees', allowed }],
      cnf: { jwk: agent.jwk },
    }
    const frame = { delegate_payload: { 0: { constraints: { 0: { allowed: { _sd: [1] } } } } } }
    const whole = await provider.issue({ delegate_payload: [content] }, frame)
    const root = `${whole.split('~')[0]}~`
    expect(root).not.toBe(whole)
    expect(await outcome(await chain({ root }), keys)).toMatch(/^passed/)
  })

  it('passes no receipt that could be for another disclosure of the closed mandate', async () => {
    const root = await openMandate()
    const contents = [100, 20_000].map((amount) => ({
      vct: 'mandate.payment.1',
      payee,
      payment_amount: { amount, currency: 'USD' },
      payment_instrument: { id: 'card_1' },
    }))
    const claims = { delegate_payload: contents, sd_hash: sha(root) }
    const both = await agent.issue(claims, { delegate_payload: { _sd: [0, 1] } }, 'kb+sd-jwt')
    const [compact = '', small] = both.split('~')
    const leaf = `${compact}~${small}~`
    const answered = async (text: string) => {
      const { receipt } = await chain({ answer: { reference: sha(text) } })
      return outcome({ format: 'ap2-v0.2', mandate: `${root}~${leaf}`, receipt }, keys)
    }
    expect(await answered(leaf)).toMatch(/^passed/)
    expect(await answered(compact)).toMatch(/^unchecked: .*does not say which it saw/)
  })

  it('bounds a payment as an intent, and compares no unlike names', async () => {
    const { bounds, finding } = await readMandateAsIntent(await openMandate(), { time: TIME, keys })
    expect(finding.status).toBe('passed')
    const hold = (amount: bigint, asset = 'USD') =>
      bounds.flatMap(
        (each) => demandWithin('it', each, TIME, { amount, asset, payee: payee.id }) ?? [],
      )
    expect(hold(20_000n)).toEqual([])
    expect(() => hold(20_001n)).toThrow(/over the maximum/)
    expect(hold(1n, NETWORKS.base.usdc)).toMatchObject([{ status: 'unchecked' }])
  })
})
