import { expect, it } from 'vitest'
import { FacilitatorRegistry, x402 } from '../../facilitators/index.js'
import {
  newShop,
  outcomeOf,
  requestOf,
  settle,
  startFacilitator,
  verify,
} from '../support/facilitator.js'
import { proxyNode } from '../support/http.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE } from '../support/merchants.js'
import { newScene, times } from '../support/scene.js'

const net = useLocalnet()

it('/health is degraded while one node is down, and 503 while all are', async () => {
  const down = new Set<string>()
  const networks = []
  for (const local of [net.evm, net.solana]) {
    const proxy = await proxyNode(local.url, (_, forward) =>
      down.has(local.url) ? { error: { code: -32000, message: 'down' } } : forward(),
    )
    const chain = await (await newScene(local)).reconnect(proxy)
    networks.push({ chain, signer: local.keys.facilitator.signer })
  }
  const url = await startFacilitator({ networks })
  const health = () => expect.poll(() => outcomeOf(fetch(`${url}/health`)), { timeout: 60_000 })

  await health().toMatchObject([200, { status: 'ok', database: true, pending: 0 }])
  down.add(net.evm.url)
  await health().toMatchObject([200, { status: 'degraded', networks: { 'eip155:31337': false } }])
  down.add(net.solana.url)
  await health().toMatchObject([503, { status: 'down' }])
})

it.each(CHAINS)(
  'on %s, a key without gas verifies nothing and is degraded, until funded',
  async (name) => {
    const scene = await newScene(net[name])
    const { chain, payee } = scene
    const { address, signer } = await newKey<unknown>(net[name])
    const url = await startFacilitator({ networks: [{ chain, signer }] })
    const { payload } = await scene.sign(await scene.grant(), PRICE, payee, { feePayer: address })
    const request = requestOf(payload, offerOf(scene, { extra: chain.relayer(signer).extra }))
    const health = () => outcomeOf(fetch(`${url}/health`))

    expect(await verify(url, request)).toMatchObject({ invalidReason: 'unexpected_verify_error' })
    expect(await health()).toMatchObject([
      200,
      { status: 'degraded', gas: { [chain.network]: false } },
    ])

    await net[name].fund(address, { gas: true })
    await expect.poll(health, { timeout: 30_000 }).toMatchObject([200, { status: 'ok' }])
    expect(await verify(url, request)).toMatchObject({ isValid: true })
  },
)

it('payments share one look at the gas', async () => {
  const { feePayer, reconnect, newRequest } = await newShop(net.evm)
  let looks = 0
  const proxy = await proxyNode(net.evm.url, ({ method }, forward) => {
    if (method === 'eth_getBalance') looks++
    return forward()
  })
  const url = await startFacilitator({
    networks: [{ chain: await reconnect(proxy), signer: feePayer.signer }],
  })
  const requests = await times(4, () => newRequest())

  for (const request of requests) expect((await verify(url, request)).isValid).toBe(true)

  expect(looks).toBeLessThan(requests.length)
})

it("/metrics counts outcomes, with no label that is a caller's text", async () => {
  const { url, newRequest } = await newShop(net.evm)
  const request = await newRequest()
  await settle(url, request)
  const paymentRequirements = { ...request.paymentRequirements, network: 'made:up' } as const
  await verify(url, { ...request, paymentRequirements })
  await fetch(`${url}/receipt/made-up`)

  const response = await fetch(`${url}/metrics`)
  const text = await response.text()
  expect(response.headers.get('content-type')).toContain('text/plain')
  expect(text.split('\n')).toEqual(
    expect.arrayContaining([
      'grantgate_payments_total{route="settle",adapter="x402",network="eip155:31337",outcome="ok"} 1',
      'grantgate_payments_total{route="verify",adapter="x402",network="other",outcome="invalid_network"} 1',
      'grantgate_request_duration_seconds_count{route="receipt",status="400"} 1',
      'grantgate_pending_payments 0',
      'grantgate_up{part="database"} 1',
    ]),
  )
  expect(text).not.toContain('made')
})

it('logs each payment and each fault, and no signature', async () => {
  const lines: object[] = []
  const write = (fields: object, message: string): void => void lines.push({ ...fields, message })
  const adapters = new FacilitatorRegistry().register({
    ...x402,
    validatePaymentProof(context) {
      if (lines.some((line) => 'outcome' in line)) throw new Error(JSON.stringify(context))
      return x402.validatePaymentProof(context)
    },
  })
  const { url, newRequest } = await newShop(net.evm, {
    adapters,
    log: { info: write, error: write },
  })
  const request = await newRequest()
  const { transaction, extra } = await settle(url, request)
  await verify(url, request)

  expect(lines).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ message: 'settle', outcome: 'ok', id: extra?.id, transaction }),
      { message: 'unexpected_verify_error', fault: expect.stringContaining('Error') },
    ]),
  )
  expect(JSON.stringify(lines)).not.toContain(request.paymentPayload.payload.signature)
})
