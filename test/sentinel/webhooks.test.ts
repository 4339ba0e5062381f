import { spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { Webhook } from 'standardwebhooks'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { keyOf, writeKeyFile } from '../../client/files/keys.js'
import { MAX_ATTEMPTS } from '../../services/sentinel/outbox.js'
import type { SentinelEvent } from '../../services/sentinel/types.js'
import { webhook } from '../../services/sentinel/webhook.js'
import { grantgate } from '../cli/support.js'
import { newFolder } from '../support/folder.js'
import { serve } from '../support/http.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import { newSentinelScene } from './support.js'

const net = useLocalnet()

/** Checks each request with the reference library. With no status, it never answers. */
async function newReceiver(statusOf: (event: SentinelEvent) => number | undefined) {
  const secret = `whsec_${randomBytes(32).toString('base64')}`
  const got: SentinelEvent[] = []
  const origin = await serve(async (request, response) => {
    const headers = request.headers as Record<string, string>
    const event = new Webhook(secret).verify(await text(request), headers) as SentinelEvent
    expect(headers['webhook-id']).toBe(event.id)
    got.push(event)
    const status = receiver.statusOf(event)
    if (status) response.writeHead(status, { location: '/elsewhere' }).end()
  })
  const url = `${origin}/s3cret-path`
  const receiver = { url, secret, got, statusOf, hook: webhook(url, secret) }
  return receiver
}

describe('webhooks', () => {
  it('are retried as they were, after a pause and a restart', async () => {
    const { start, guarded, clock } = await newSentinelScene(net, 'solana')
    const receiver = await newReceiver(() => 503)
    await guarded()
    const first = await start([], { webhooks: [receiver.hook] })
    const [event] = await first.next()
    await first.next()
    expect(receiver.got).toEqual([event])
    expect(first.problems).toEqual([expect.stringMatching(/:\d+: it answered with status 503/)])
    await first.close()

    const without = await start()
    expect(without.problems).toEqual([expect.stringContaining('no longer configured')])
    await without.close()
    receiver.statusOf = () => 204
    const { next } = await start([], { webhooks: [receiver.hook] })
    for (const _ of [1, 2]) {
      clock.ms += 60_000
      expect([await next(), receiver.got]).toEqual([[], [event, event]])
    }
  })

  it('go on past an event that is turned down, follow no redirect, and give up aloud', async () => {
    const { start, guarded, pay, clock } = await newSentinelScene(net, 'solana')
    const { hook, got } = await newReceiver(({ type }) => (type === 'grant.found' ? 307 : 200))
    const agent = await guarded()
    await pay(agent, 1n)
    const { next, flush, problems } = await start([], { webhooks: [hook] })
    await next(0)
    expect(got.map(({ type }) => type)).toEqual(['grant.found', 'payment.settled'])
    for (let hour = 0; hour < MAX_ATTEMPTS + 2; hour++) {
      clock.ms += 3_600_000
      await flush()
    }
    expect(got).toHaveLength(MAX_ATTEMPTS + 1)
    expect(problems.at(-1)).toContain(`gave up on event ${got[0]?.id}`)
  })

  it('that hang hold up neither a pause nor another receiver', async () => {
    const { start, guarded, pay, isPaused } = await newSentinelScene(net, 'solana')
    const [dead, live] = [await newReceiver(() => undefined), await newReceiver(() => 200)]
    const agent = await guarded()
    const webhooks = [dead.hook, live.hook]
    const { round, problems } = await start([{ payment_over: '1 USDC' }], { webhooks })
    await round()
    await vi.waitUntil(() => dead.got.length > 0, { timeout: 60_000 })
    await pay(agent, 2n * USDC)
    await round()
    expect([await isPaused(agent), problems]).toEqual([true, []])
    await vi.waitUntil(() => live.got.length === 4, { timeout: 60_000 })
  })
})

it('`grantgate watch` loses and invents nothing when it is killed during a delivery', async () => {
  const folder = newFolder()
  const receiver = await newReceiver(() => undefined)
  const parts = []
  for (const name of ['evm', 'solana'] as const) {
    const scene = await newSentinelScene(net, name)
    await writeKeyFile(join(folder, `${name}.key`), await keyOf(name, scene.guardian.secret))
    const { url: rpc, chain } = scene.local
    const owner = scene.keys.owner.address
    const config = { network: chain.network, rpc, owner, guardian_key: `${name}.key` }
    parts.push({ ...scene, config, agent: await scene.guarded() })
  }
  const path = join(folder, 'sentinel.json')
  writeFileSync(join(folder, 'secret'), `${receiver.secret}\n`)
  writeFileSync(
    path,
    JSON.stringify({
      chains: parts.map(({ config }) => config),
      rules: [{ payment_over: '1 USDC' }],
      webhooks: [{ url: receiver.url, secret_file: 'secret' }],
    }),
  )

  const child = spawn(process.execPath, ['--import', 'tsx', 'cli/main.ts', 'watch', path])
  onTestFinished(() => void child.kill('SIGKILL'))
  let printed = ''
  child.stdout.on('data', (chunk) => {
    printed += chunk
  })
  const hasBegun = () => printed.match(/grant\.found/g)?.length === 2 && receiver.got.length > 0
  await vi.waitUntil(hasBegun, { timeout: 100_000 })
  child.kill('SIGKILL')
  await once(child, 'exit')

  for (const { pay, agent } of parts) await pay(agent, 2n * USDC)
  receiver.statusOf = () => 200
  const { status, stdout, stderr } = await grantgate(folder, ['watch', path, '--once', '--json'])
  expect([status, stderr]).toEqual([0, ''])
  const events = [...new Map(receiver.got.map((event) => [event.id, event])).values()]
  expect(receiver.got.length).toBeGreaterThan(events.length)
  expect(JSON.parse(stdout.trim().split('\n').at(-1) ?? '')).toEqual(events.at(-1))
  for (const { agent, isPaused } of parts) {
    const own = events.filter(({ data }) => data.grant === agent.grant.id)
    expect(own.map(({ type }) => type)).toEqual([
      'grant.found',
      'payment.settled',
      'rule.fired',
      'grant.paused',
    ])
    expect(await isPaused(agent)).toBe(true)
  }
})
