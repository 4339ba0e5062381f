import {
  ComputeBudgetProgram,
  PublicKey,
  TransactionMessage,
  VersionedTransaction,
} from '@solana/web3.js'
import { privateKeyToAccount } from 'viem/accounts'
import { expect } from 'vitest'
import gateFile from '../../artifacts/idl/gate.json'
import { chooseOffer } from '../../client/agent/offers.js'
import { paymentHeader, readChallenge, reportedFailure } from '../../client/agent/x402.js'
import { InputError } from '../../client/core/errors.js'
import * as evm from '../../client/evm/payloads.js'
import { MEMO_PROGRAM } from '../../client/solana/memo.js'
import { open } from '../../client/solana/payloads.js'
import { gateIdl } from '../../client/solana/program.js'
import { solanaSigner } from '../../client/solana/signatures.js'
import { FacilitatorRegistry } from '../../facilitators/adapters/registry.js'
import { Mismatch } from '../../facilitators/refusal.js'
import { addressOf, statementOf } from '../../scripts/bench/statement/synthetic.js'
import { payloadOf } from '../solana/support/payloads.js'
import { fuzz, fuzzJson, fuzzValue } from './fuzz.js'
import { mutateBytes } from './mutate.js'

const base64 = (text: string) => Buffer.from(text).toString('base64')

const { grant, gate, terms, token } = statementOf('evm', {}, 'anyone', [])
const payee = addressOf('evm', 'payee')
const agent = privateKeyToAccount(`0x${'07'.repeat(32)}`)
const ref = `0x${'ab'.repeat(32)}` as const
const authorization = { grant, payee, amount: 5n, ref, nonce: 1n, deadline: 9n, attestor: gate }
const payload = await evm.signPayment(agent, {}, authorization as never, [ref])

fuzzValue('EVM payments', {
  seeds: [payload],
  cases: 300,
  run(input) {
    const { authorization, ...rest } = evm.readPayment(input)
    const { amount, nonce, deadline } = authorization
    expect(amount).toBeLessThan(2n ** 96n)
    const numbers = { amount: `${amount}`, nonce: `${nonce}`, deadline: `${deadline}` }
    const written = { ...authorization, ...rest, ...numbers, reference: authorization.ref }
    expect(evm.readPayment(written)).toEqual({ authorization, ...rest })
  },
})

fuzzValue('EVM revocations', {
  seeds: [await evm.signRevocation(agent, {}, grant)],
  cases: 100,
  run(input) {
    const revocation = evm.readRevocation(input)
    expect(evm.readRevocation(revocation)).toEqual(revocation)
  },
})

const signer = solanaSigner(new Uint8Array(32).fill(7))
const feePayer = addressOf('solana', 'relayer')
const tag = gateFile.instructions.find(({ name }) => name === 'pay').discriminator
const message = new TransactionMessage({
  payerKey: new PublicKey(feePayer),
  recentBlockhash: addressOf('solana', 'block'),
  instructions: [
    ComputeBudgetProgram.setComputeUnitLimit({ units: 50_000 }),
    ComputeBudgetProgram.setComputeUnitPrice({ microLamports: 1 }),
    {
      programId: new PublicKey(gateIdl.address),
      keys: [{ pubkey: signer.publicKey, isSigner: true, isWritable: false }],
      data: Buffer.concat([Buffer.from(tag), Buffer.alloc(76, 1)]),
    },
    { programId: MEMO_PROGRAM, keys: [], data: Buffer.from('memo') },
  ],
})
const transactions = await Promise.all(
  [message.compileToV0Message(), message.compileToLegacyMessage()].map(async (compiled) =>
    (await signer.signTransaction(new VersionedTransaction(compiled))).serialize(),
  ),
)
const opened = (input: unknown) => open(input, 'pay', gateIdl.address, { feePayer })
const signedIds = transactions.map((bytes) => opened(payloadOf(bytes)).id)

fuzz('Solana transactions', {
  seeds: transactions,
  cases: 400,
  mutate: mutateBytes,
  run: (bytes) => expect(signedIds).toContain(opened(payloadOf(bytes)).id),
})

fuzzValue('Solana payments', {
  seeds: transactions.map(payloadOf),
  cases: 100,
  run: (input) => expect(signedIds).toContain(opened(input).id),
})

const common = { scheme: 'exact', asset: terms.token, payTo: payee, maxTimeoutSeconds: 60 }
const offer = { ...common, network: terms.network, amount: '5', extra: { gate, gates: gate } }
const firstOffer = { ...common, network: 'evm-localnet', maxAmountRequired: '5', extra: { gate } }
const extensions = { 'payment-identifier': { info: { id: 'a-sixteen-letter-id' } } }
const purse = {
  chain: { float: { faultOf() {} } },
  grant: { gate, terms, token, payees: 'anyone' },
}

fuzzJson('x402 challenges', {
  seeds: [
    { x402Version: 2, error: 'pay', resource: { url: '/' }, accepts: [offer], extensions },
    { x402Version: 1, accepts: [firstOffer] },
  ],
  cases: 400,
  async run(text) {
    const headers = { 'payment-required': base64(text) }
    const challenge = await readChallenge(new Response(text, { status: 402, headers }))
    const { accepted, request } = chooseOffer(challenge.accepts, purse as never, 10n)
    expect(request.amount).toBeLessThanOrEqual(10n)
    const [, header] = paymentHeader(challenge, accepted, payload)
    expect(JSON.parse(atob(header)).payload).toEqual(payload)
  },
})

fuzzJson('the reasons in x402 settlements', {
  seeds: [{ success: false, errorReason: 'insufficient_funds' }],
  cases: 100,
  run(text, original) {
    const headers = { 'payment-response': base64(text) }
    const failure = reportedFailure(new Response(null, { status: 402, headers }))
    // The agent puts it into an error's message.
    if (text !== original) throw new InputError(failure)
    expect(failure).toContain('insufficient_funds')
  },
})

const second = { x402Version: 2, accepted: offer, payload, extensions }
const first = { x402Version: 1, scheme: 'exact', network: firstOffer.network, payload }
const request = { x402Version: 2, paymentPayload: second, paymentRequirements: offer }
const firstRequest = { x402Version: 1, paymentPayload: first, paymentRequirements: firstOffer }
const REQUESTS = {
  x402: [request, firstRequest],
  'pay-sh': [request, firstRequest],
  dexter: [request],
  mcpay: [firstRequest, { ...firstRequest, paymentPayload: base64(JSON.stringify(first)) }],
  atxp: [offer, { accepts: [offer] }].map((each) => ({
    payload: second,
    paymentRequirements: each,
  })),
}

const registry = new FacilitatorRegistry()
for (const protocol of registry.protocols) {
  const adapter = registry.select(protocol)
  fuzzValue(`the ${protocol} adapter`, {
    seeds: REQUESTS[protocol],
    cases: 150,
    refusal: Mismatch,
    async run(body) {
      const context = await adapter.parseRequest(body)
      const refused = { refusal: { reason: 'invalid_payload', message: 'no' }, transaction: '' }
      for (const format of [adapter.formatChallenge, adapter.formatSettlement]) {
        expect(Object.values(format(refused, context).headers).join()).toMatch(/^[ -~]*$/)
      }
      const { requirements } = await adapter.validatePaymentProof(context)
      expect(requirements.payTo).toBe(context.paymentRequirements.payTo)
    },
  })
}
