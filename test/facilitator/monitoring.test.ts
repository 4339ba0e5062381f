import { expect, it } from 'vitest'
import { FacilitatorRegistry, x402 } from '../../facilitators/index.js'
import { newShop, outcomeOf, settle, startFacilitator, verify } from '../support/facilitator.js'
import { proxyNode } from '../support/http.js'
import { useLocalnet } from '../support/localnet.js'
import { newScene } from '../support/scene.js'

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
