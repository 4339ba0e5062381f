import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { Client } from '@modelcontextprotocol/sdk/client/index.js'
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js'
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js'
import { describe, expect, it, onTestFinished } from 'vitest'
import { commitPolicy } from '../../client/anchoring/commit.js'
import { AnchorQueue } from '../../client/anchoring/queue.js'
import { Attestor } from '../../client/attestor/attestor.js'
import { kindOf } from '../../client/audit/verify.js'
import { familyOf } from '../../client/core/family.js'
import { formatGrantFile } from '../../client/core/grant-file.js'
import { DAY, formatTime } from '../../client/core/time.js'
import { commitmentOf, exportStatement, formatStatement } from '../../client/index.js'
import { signIntent } from '../../client/proofs/intent.js'
import { mcpServer } from '../../services/mcp/server.js'
import { grantgate } from '../cli/support.js'
import { startStockFacilitator, startStrangerMerchant } from '../float/stock.js'
import { newFolder } from '../support/folder.js'
import { serve, signal } from '../support/http.js'
import { CHAINS, newKey, USDC, useLocalnet } from '../support/localnet.js'
import { newScene } from '../support/scene.js'

const net = useLocalnet()

async function connect(transport) {
  const client = new Client({ name: 'test', version: '1' })
  await client.connect(transport)
  onTestFinished(() => client.close())
  const raw = async (name, input = {}, options = undefined) =>
    (await client.callTool({ name, arguments: input }, undefined, options)).content[0].text
  const call = async (name, input = {}, options = undefined) =>
    JSON.parse(await raw(name, input, options))
  const names = async () => (await client.listTools()).tools.map(({ name }) => name)
  return { client, raw, call, names }
}

async function scene(local, terms = {}) {
  const parties = await newScene(local)
  const { chain, keys } = parties
  const { grant } = await parties.grant(terms)
  const folder = newFolder()
  const errors = []
  const start = async ({ sites = [], ...options } = {}) => {
    const [near, far] = InMemoryTransport.createLinkedPair()
    await mcpServer({
      chain,
      grant,
      folder,
      signers: { agent: keys.agent.signer, feePayer: keys.owner.signer },
      allow: [net.merchantUrl, ...sites].map((url) => new URL(url).host),
      resolve: async () => ['127.0.0.1'],
      auditor: { witness: { rpc: local.url, gate: chain.gate, finalityBlocks: 0 }, kindOf },
      onError: (error) => errors.push(error),
      ...options,
    }).connect(far)
    return connect(near)
  }
  const spent = async () => (await chain.grant(grant.id)).spent
  return { ...parties, grant, folder, errors, start, spent }
}

/** The sample merchant's `/weather`, whose paid answers pass through `deliver`. */
function reseller(deliver) {
  return serve(async (request, response) => {
    const payment = request.headers['payment-signature']
    const headers = payment ? { 'payment-signature': payment } : {}
    const answer = await fetch(`${net.merchantUrl}/weather`, { headers })
    const body = await answer.text()
    if (payment) return deliver(response, body)
    response.writeHead(402, { 'payment-required': answer.headers.get('payment-required') }).end()
  })
}

const order = (path, more = {}) => ({ url: net.merchantUrl + path, max_amount: '10', ...more })

describe.each(CHAINS)('on %s', (name) => {
  it('pays once for simultaneous calls and across a restart, and anew for a new id', async () => {
    const { start, spent } = await scene(net[name])
    const { call } = await start()
    const answers = await Promise.all([1, 2, 3].map(() => call('fetch_paid', order('/weather'))))
    answers.push(await (await start()).call('fetch_paid', order('/weather')))
    expect(answers.map(({ repeated }) => repeated)).toEqual([undefined, true, true, true])
    for (const answer of answers) {
      expect(answer.payment).toEqual({ ...answers[0].payment, amount: '0.01 USDC' })
      expect(answer.untrusted.body).toContain('Clear, 21 °C')
    }
    expect(await spent()).toBe(10_000n)
    await call('fetch_paid', order('/weather', { purchase_id: 'later' }))
    expect(await spent()).toBe(20_000n)
  })

  it('says why it denies, what is left and when it resets', async () => {
    const limits = [{ window: DAY, maxAmount: 10n * USDC, maxCount: 5 }]
    const { start, keys } = await scene(net[name], { limits })
    const { call, client } = await start()
    const { payment } = await call('fetch_paid', order('/report'))
    const resetsAt = formatTime((Math.floor(net.clock.now() / DAY) + 1) * DAY)
    const denial = { decision: 'deny', reason: 'SpendingDailyExceeded', left: '6 USDC', resetsAt }
    expect(await call('fetch_paid', order('/dataset'))).toMatchObject(denial)
    expect(
      (await client.callTool({ name: 'fetch_paid', arguments: order('/dataset') })).isError,
    ).toBe(true)
    const simulate = (amount) => call('simulate_payment', { payee: keys.payee.address, amount })
    expect(await simulate('6')).toEqual({ decision: 'allow' })
    expect(await simulate('6.000001')).toMatchObject(denial)
    expect((await simulate('0.0000001')).untrusted.detail).toContain('too many decimals')
    expect(await call('get_grant', { receipts: 1 })).toMatchObject({
      active: true,
      left: '46 USDC',
      limits: [{ per: 'day', left: '6 USDC', paymentsLeft: 4, resetsAt }],
      receipts: [{ amount: '4 USDC', transaction: payment.transaction }],
    })
  })

  it('goes from a request for validation to a payment, and to a revoked attestation', async () => {
    const local = net[name]
    const { address, signer } = await newKey(local, { gas: true })
    const capability = 'mcp.kyc.v1'
    await new Attestor(local.chain, signer).register('https://attestor.example')
    await new Attestor(local.chain, signer).registerNamespace(capability)
    const { start } = await scene(local, { validation: { capability, attestors: [address] } })
    const agent = await start()
    const attestor = await start({ grant: undefined, signers: { attestor: signer } })

    const { error, payee } = await agent.call('fetch_paid', order('/weather'))
    expect([error, payee]).toEqual(['validation_required', local.keys.merchant.address])
    await agent.call('request_validation', { payee })
    expect(await attestor.call('list_validation_requests')).toMatchObject({ requests: [{ payee }] })
    await attestor.call('attest_payee', { payee, capability, expires: '7 days' })
    expect(await agent.call('get_payee', { payee, rater: address })).toMatchObject({
      attestations: [{ attestor: address, standing: 'valid', acceptedByGrant: true }],
      reputation: { tier: 'unrated', payments: 0 },
      untrusted: { capabilityName: capability },
    })
    expect((await agent.call('fetch_paid', order('/weather'))).status).toBe(200)
    await attestor.call('revoke_attestation', { payee, capability })
    expect((await agent.call('fetch_paid', order('/report'))).reason).toBe('AttestationRevoked')
  })

  it('pays a stock merchant from the float once, and proves that purchase', async () => {
    const parties = await scene(net[name], { float: 3n * USDC })
    const { start, chain, keys, grant, earned } = parties
    const url = await startStrangerMerchant(parties, await startStockFacilitator(parties), USDC)
    const intent = await signIntent(chain, keys.owner.signer, { grant, text: 'Buy' })
    const { call } = await start({ sites: [url], facilitator: net.facilitatorUrl, intent })
    const { purchase } = await call('fetch_paid', { url, max_amount: '1' })
    expect((await call('fetch_paid', { url, max_amount: '1' })).repeated).toBe(true)
    expect([await earned(), (await call('get_grant')).floatHolds]).toEqual([USDC, '2 USDC'])
    const { proof } = await call('attest_call', { call: { url }, purchase, anchor: true })
    expect(await call('verify_bundle', { proof })).toMatchObject({ verdict: 'passed' })
  })

  it('simulates a purchase from the float, with the top-up that it needs', async () => {
    const limits = [{ window: DAY, maxAmount: 4n * USDC }]
    const parties = await scene(net[name], { float: 3n * USDC, limits })
    const { start, payee } = parties
    const url = await startStrangerMerchant(
      parties,
      await startStockFacilitator(parties),
      2n * USDC,
    )
    const { call } = await start({ sites: [url], facilitator: net.facilitatorUrl })
    const simulate = async (amount) => {
      const { decision, fromFloat } = await call('simulate_payment', { payee, amount })
      return [decision, fromFloat.reason ?? fromFloat.decision]
    }
    expect(await simulate('3.5')).toEqual(['allow', 'FloatExceeded'])
    await call('fetch_paid', { url, max_amount: '2' })
    expect(await simulate('2')).toEqual(['deny', 'allow'])
    expect(await simulate('2.000001')).toEqual(['deny', 'SpendingDailyExceeded'])
  })

  it('verifies a statement and a commitment, and neither once changed', async () => {
    const { start, chain, keys, grant, folder } = await scene(net[name])
    const { call } = await start()
    const verdict = async (bundle) => (await call('verify_bundle', { bundle })).verdict
    await call('fetch_paid', order('/weather'))
    const statement = formatStatement(await exportStatement(chain, grant))
    expect(await verdict(statement)).toBe('passed')
    expect(await verdict(statement.replace(/("amount": ?")10000/, '$19000'))).toBe('failed')

    const file = await commitPolicy(
      { most: 1 },
      { submitMode: 'full-document', now: net.clock.now() },
    )
    const queue = new AnchorQueue({ folder, chain, signer: keys.owner.signer })
    expect(await verdict(JSON.stringify(file))).toBe('unchecked')
    const anchored = JSON.stringify({ ...file, inclusion: await queue.anchor(commitmentOf(file)) })
    expect(await verdict(anchored)).toBe('passed')
    expect(await verdict(anchored.replace('"most":1', '"most":2'))).toBe('failed')
  })

  it('pauses, resumes and revokes as the owner', async () => {
    const { start, keys } = await scene(net[name])
    const { call } = await start({ signers: { owner: keys.owner.signer } })
    const reason = async () => (await call('get_grant')).stopped?.reason
    await call('stop_grant', { action: 'pause' })
    expect(await reason()).toBe('KillSwitchEngaged')
    await call('resume_grant')
    expect(await reason()).toBeUndefined()
    await call('stop_grant', { action: 'revoke' })
    expect(await reason()).toBe('GrantRevoked')
  })

  it('proves a call, finds it by its memory, and fails a changed proof', async () => {
    const { start, chain, keys, grant, folder } = await scene(net[name])
    const { call } = await start()
    const action = { call: { name: 'search' }, response: 'found', memory: { a: 1, b: 2 } }
    expect((await call('attest_call', action)).untrusted.detail).toContain('needs an intent')
    const intent = await signIntent(chain, keys.owner.signer, { grant, text: 'Search' })
    const { proof } = await call('attest_call', { ...action, intent })
    expect((await call('verify_bundle', { proof })).verdict).toBe('unchecked')
    await call('attest_call', { ...action, memory: 'other', intent, anchor: true })
    expect((await call('verify_bundle', { proof })).verdict).toBe('passed')
    expect(await call('query_memory_proof', { memory: { b: 2, a: 1 } })).toMatchObject({
      proofs: [{ proof, root: expect.any(String), untrusted: { call: '{"name":"search"}' } }],
    })
    expect(await call('query_memory_proof', { memory: 'invented' })).toEqual({ proofs: [] })
    const file = readFileSync(join(folder, grant.id, 'proofs', `${proof}.json`), 'utf8')
    const report = await call('verify_bundle', { bundle: file.replace('"search"', '"delete"') })
    expect([report.verdict, report.checks[0].name]).toEqual(['failed', 'call'])
  })
})

it('offers the tools of the keys that it has', async () => {
  const { start, keys } = await scene(net.evm)
  const [agent, owner] = [keys.agent.signer, keys.owner.signer]
  const keyless = await (await start({ signers: {} })).client.listTools()
  expect(keyless.tools.map(({ annotations }) => annotations.readOnlyHint)).toEqual(
    Array(5).fill(true),
  )
  const added = async (signers) =>
    (await (await start({ signers })).names()).filter(
      (name) => !keyless.tools.some((tool) => tool.name === name),
    )
  const agents = ['fetch_paid', 'attest_call', 'query_memory_proof', 'request_validation']
  expect(await added({ agent })).toEqual(agents)
  expect(await added({ agent, owner })).toEqual([...agents, 'stop_grant'])
  await expect(start({ signers: { owner: agent } })).rejects.toThrow("the grant's owner is")
})

it('refuses inexact amounts, unknown arguments, paths and a price over the maximum', async () => {
  const { start, spent } = await scene(net.evm)
  const { call, raw } = await start()
  expect(await raw('fetch_paid', order('/weather', { max_amount: 0.01 }))).toContain(
    'expected a string',
  )
  expect(await raw('fetch_paid', order('/weather', { purchaseId: 'a' }))).toContain('purchaseId')
  expect(await raw('fetch_paid', order('/weather', { max_amount: '0' }))).toContain(
    'costs 0.01 USDC',
  )
  expect((await call('fetch_paid', order('/weather', { offset: 5 }))).error).toBe('no_usable_offer')
  expect((await call('fetch_paid', order('', { url: 'data:,x' }))).error).toBe('invalid_input')
  expect((await call('verify_bundle', { bundle: 'package.json' })).error).toBe('invalid_input')
  expect((await call('verify_bundle', { proof: '../journal' })).error).toBe('invalid_input')
  expect((await call('explain_decision', { reason: 'constructor' })).error).toBe('invalid_input')
  expect((await call('explain_decision', { reason: '22' })).reason).toBe('BudgetExceeded')
  expect(await spent()).toBe(0n)
})

it('refuses a private address that is not listed', async () => {
  let requests = 0
  const url = await serve((_, response) => response.end(`${++requests}`))
  const { call } = await (await scene(net.evm)).start()
  for (const target of [url, url.replace('127.0.0.1', 'inner.test')]) {
    expect((await call('fetch_paid', { url: target, max_amount: '1' })).error).toBe('refused')
  }
  expect(requests).toBe(0)
})

it('pages through a long body for one payment, and spells out hidden characters', async () => {
  const body = `"}\u{e0041}\u202e${'😀'.repeat(9_000)}`
  const url = await reseller((response) => response.end(body))
  const { start, spent } = await scene(net.evm)
  const { raw } = await start({ sites: [url] })
  const pages = []
  for (let offset = 0; offset !== undefined; offset = JSON.parse(pages.at(-1)).nextOffset) {
    pages.push(await raw('fetch_paid', { url, max_amount: '1', offset }))
  }
  expect(pages).toHaveLength(3)
  expect(pages[0]).not.toMatch(/\p{Cf}/u)
  expect(pages.map((page) => JSON.parse(page).untrusted.body).join('')).toBe(body)
  expect(await spent()).toBe(10_000n)
})

it('keeps the goods of a call that the client gave up on', async () => {
  const [caller, resumed] = [new AbortController(), signal()]
  const url = await reseller(async (response) => {
    caller.abort()
    await resumed.fired
    response.end(Buffer.from([0xff, 0]))
  })
  const { start, spent } = await scene(net.evm)
  const { call } = await start({ sites: [url] })
  await expect(
    call('fetch_paid', { url, max_amount: '1' }, { signal: caller.signal }),
  ).rejects.toThrow()
  const retry = call('fetch_paid', { url, max_amount: '1' })
  resumed.fire()
  expect(await retry).toMatchObject({
    repeated: true,
    encoding: 'base64',
    untrusted: { body: '/wA=' },
  })
  expect(await spent()).toBe(10_000n)
})

it('pays once although first the merchant fails, and then the disk', async () => {
  let answers = 0
  const url = await reseller((response) => response.writeHead(answers++ ? 200 : 500).end('goods'))
  const { start, spent, folder, grant, errors } = await scene(net.evm)
  const buy = async () =>
    (await start({ sites: [url] })).call('fetch_paid', { url, max_amount: '1' })
  expect(await buy()).toMatchObject({ error: 'undelivered', payment: { amount: '0.01 USDC' } })
  const obstacle = join(folder, grant.id, 'purchases')
  writeFileSync(obstacle, '')
  const failed = await buy()
  expect(failed.error).toBe('unexpected')
  expect(JSON.stringify(failed)).not.toContain(folder)
  expect(errors).toHaveLength(1)
  rmSync(obstacle)
  expect((await buy()).untrusted.body).toBe('goods')
  expect(await spent()).toBe(10_000n)
})

describe('the command', () => {
  async function command(local) {
    const { grant, keys, folder, spent } = await scene(local)
    const secret = keys.agent.secret.toString('hex')
    writeFileSync(join(folder, 'grant.json'), formatGrantFile(grant))
    const pair = [
      ...keys.agent.secret,
      ...familyOf(local.chain.network).addressToBytes(keys.agent.address),
    ]
    writeFileSync(
      join(folder, 'agent.key'),
      local === net.evm ? `0x${secret}` : JSON.stringify(pair),
    )
    const flags = {
      grant: join(folder, 'grant.json'),
      key: join(folder, 'agent.key'),
      rpc: local.url,
      allow: new URL(net.merchantUrl).host,
      state: folder,
    }
    const args = Object.entries(flags).flatMap(([flag, value]) => [`--${flag}`, value])
    return { args: ['--import', 'tsx', 'cli/main.ts', 'mcp', ...args], secret, spent }
  }

  it('serves the official client', async () => {
    const { args, spent } = await command(net.evm)
    const transport = new StdioClientTransport({
      command: process.execPath,
      args,
      stderr: 'ignore',
    })
    const { call } = await connect(transport)
    expect((await call('fetch_paid', order('/weather'))).status).toBe(200)
    expect(await spent()).toBe(10_000n)
  })

  it('writes only the protocol, and ends with its input once it has answered', async () => {
    const { args, secret } = await command(net.solana)
    const child = spawn(process.execPath, args)
    onTestFinished(() => void child.kill())
    const params = { name: 'fetch_paid', arguments: order('/weather') }
    child.stdin.end(`${JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'tools/call', params })}\n`)
    const [stdout, stderr, [status]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, 'exit'),
    ])
    expect(JSON.parse(stdout)).toMatchObject({ id: 1, result: { isError: false } })
    expect(stdout + stderr).not.toContain(secret)
    expect(status).toBe(0)
  })
})

it('plays its demo on both chains', async () => {
  const { status, stdout } = await grantgate(newFolder(), ['demo', 'mcp'])
  expect(status).toBe(0)
  expect(stdout.match(/^ +proof 0x\w+ passes$/gm)).toHaveLength(2)
  expect(stdout.match(/✓/g)).toHaveLength(14)
})
