import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import Fastify from 'fastify'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { loadKey } from '../../cli/inputs.js'
import { commitmentOf } from '../../client/audit/commitment/format.js'
import { keyOf, writeKeyFile } from '../../client/files/keys.js'
import { Agent, DeniedError, PaymentPendingError, RefusedError } from '../../client/index.js'
import { checkBinding, draftBoundGrant } from '../../client/mpcp/binding.js'
import {
  BundleStore,
  hashPolicyGrant,
  hashSba,
  signPolicyGrant,
  verifyTrustBundle,
} from '../../client/mpcp/index.js'
import { fileBundleStorage } from '../../client/mpcp/store/file.js'
import { createSession, MpcpGrantRevokedError } from '../../client/mpcp/wallet/index.js'
import { Merchant, type Paid } from '../../facilitators/merchant/index.js'
import { type MpcpEvent, MpcpMerchant } from '../../facilitators/merchant/mpcp/index.js'
import type { LocalChain } from '../../localnet/index.js'
import { loadConfig } from '../../services/authority/config.js'
import { grantgate, settingsOf } from '../cli/support.js'
import { challengeOf, encode } from '../merchant/support.js'
import { outcome } from '../mpcp/fleet.js'
import { newFolder } from '../support/folder.js'
import { proxyNode, signal } from '../support/http.js'
import { CHAINS, newKey, USDC, useLocalnet } from '../support/localnet.js'
import { newScene, thrown, times } from '../support/scene.js'
import { inDays, KEYS, PATIENTLY, startAuthority, TRUST } from './support.js'

const net = useLocalnet()
const PRICE = USDC / 4n

describe.each(CHAINS)('on %s', (family) => {
  /** A grant of 1 USDC that is issued, and not yet created. */
  async function issued({ owns = false, intervalMs = 3_600_000, node = '' } = {}) {
    const local: LocalChain = net[family]
    const scene = await newScene(local)
    const { chain, keys, payee } = scene
    const key = owns ? keys.owner : await newKey(local, { gas: true })
    const networks = [{ chain: node ? await scene.reconnect(node) : chain, signer: key.signer }]
    const authority = await startAuthority({ networks, intervalMs })
    const gate = { network: chain.network, owner: keys.owner.address, agent: keys.agent.address }
    const signed = await authority.issue({
      gate,
      budgetMinor: `${USDC}`,
      budgetCurrency: 'USDC',
      maxSpend: { perTxMinor: `${2n * PRICE}`, perDayMinor: `${USDC}` },
      velocityLimit: { maxPayments: 10, windowSeconds: 60 },
      destinationAllowlist: [payee],
    })
    const file = await draftBoundGrant(chain, signed, TRUST)
    const standing = () => authority.ok(`GET /revoke?grantId=${signed.grantId}`)
    const revoke = () => authority.ok('POST /revoke', { grantId: signed.grantId })
    return { ...scene, authority, key, gate, signed, file, standing, revoke }
  }

  /** That grant on chain, with a wallet, and a merchant who wants an SBA with each payment. */
  async function story({ withNode = true, ...options } = {}) {
    const scene = await issued(options)
    const { chain, keys, payee, signed, file } = scene
    await scene.owner.create(file)
    const events: MpcpEvent[] = []
    const sales: Paid<object>[] = []
    const onEvent = (event: MpcpEvent) => events.push(event)
    const merchant = new Merchant({
      facilitator: { url: net.facilitatorUrl },
      accepts: [{ network: chain.network, payTo: payee }],
      mpcp: new MpcpMerchant({
        trust: TRUST,
        chains: withNode ? [chain] : [],
        revocationTtl: 0,
        onEvent,
      }),
    })
    const app = Fastify({ forceCloseConnections: true })
    for (const [path, requireSba] of [
      ['/goods', true],
      ['/open', false],
    ] as const) {
      app.get(
        path,
        merchant.fastify({ price: '0.25', requireSba }, async ({ payment, mpcp }) => {
          sales.push({ payment, mpcp })
          return 'goods'
        }),
      )
    }
    onTestFinished(() => app.close())
    const shop = await app.listen({ host: '127.0.0.1', port: 0 })
    const url = `${shop}/goods`
    const wallet = (revocationTtl = 0) =>
      createSession(signed, {
        actorId: 'car:7',
        signingKey: KEYS.sba.privateKeyPem,
        trust: TRUST,
        revocationTtl,
      })
    const agent = new Agent(chain, keys.agent.signer, file)
    const accepted = challengeOf(await fetch(url)).accepts[0]
    /** Headers for a payment that no wallet or agent has checked. */
    const payment = async (reference?: `0x${string}`, from = agent) => {
      const request = await from.payment({ payee, amount: PRICE, reference })
      const feePayer = accepted?.extra.feePayer as string | undefined
      const { payload } = await chain.signPayment(keys.agent.signer, request, { feePayer })
      return { 'payment-signature': encode({ x402Version: 2, accepted, payload }) }
    }
    const present = async (headers: Record<string, string>) => {
      const response = await fetch(url, { headers })
      if (response.status === 402) return challengeOf(response).error
      return response.ok ? response.text() : JSON.parse(await response.text()).error
    }
    return {
      ...scene,
      shop,
      url,
      wallet,
      session: await wallet(),
      agent,
      events,
      sales,
      payment,
      present,
    }
  }

  test('a grant becomes terms that carry its hash, and only those agree with it', async () => {
    const { chain, owner, signed, file, key, standing, authority, gate, payee } = await issued()
    expect(await standing()).toEqual({
      revoked: false,
      chain: { network: chain.network, grant: file.id, state: 'absent' },
    })
    await owner.create(file)
    const { terms = file.terms } = await chain.grant(file.id)
    expect(terms).toMatchObject({
      policyHash: `0x${hashPolicyGrant(signed)}`,
      budget: USDC,
      maxPayment: 2n * PRICE,
      guardian: key.address,
      limits: [
        { window: 86_400, maxAmount: USDC },
        { window: 60, maxCount: 10 },
      ],
    })
    expect(file.payees).toEqual([payee])
    expect(checkBinding(signed, { terms }, TRUST).status).toBe('passed')
    expect(checkBinding(signed, file)).toMatchObject({ valid: false, status: 'unchecked' })
    expect(checkBinding(signed, { ...file, gate: payee }, TRUST).valid).toBe(false)
    for (const changes of [
      { budget: USDC + 1n },
      { salt: 1n },
      { payeeRoot: undefined },
      { float: 1n, payeeRoot: undefined },
      { guardian: payee },
    ]) {
      expect(checkBinding(signed, { terms: { ...file.terms, ...changes } }, TRUST)).toMatchObject({
        reason: 'binding_mismatch',
        detail: expect.stringContaining(Object.keys(changes)[0] ?? ''),
      })
    }
    await thrown(RefusedError, draftBoundGrant(chain, { ...signed, budgetMinor: '2' }, TRUST))

    const fields = { policyHash: signed.policyHash, expiresAt: inDays(1), gate }
    expect(await authority.refusal('POST /grants', fields)).toMatch(/^400.*budgetMinor/)
    const guarded = { ...fields, budgetMinor: '1', gate: { ...gate, guardian: payee } }
    expect(await authority.refusal('POST /grants', guarded)).toMatch(/^400.*guardian/)
  })

  test("another issuer's grant, which names no gate, takes its parties from the owner", async () => {
    const { chain, gate, payee, owner } = await issued()
    const sign = (rail: 'xrpl' | typeof family) =>
      signPolicyGrant(
        {
          policyHash: 'a'.repeat(12),
          expiresAt: inDays(1),
          budgetMinor: '5',
          allowedRails: [rail],
          destinationAllowlist: ['rParking', payee],
        },
        { privateKey: KEYS.grant.privateKeyPem },
      )
    const [signed, options] = [sign(family), { ...TRUST, parties: gate }]
    const file = await owner.create(await draftBoundGrant(chain, signed, options))
    expect(file).toMatchObject({ payees: [payee], terms: { budget: 5n } })
    expect(checkBinding(signed, file, TRUST).valid).toBe(true)
    await expect(draftBoundGrant(chain, signed, TRUST)).rejects.toThrow('names no gate')
    await expect(draftBoundGrant(chain, sign('xrpl'), options)).rejects.toThrow('rails and assets')
  })

  test("a wallet pays with an SBA whose digest is the payment's reference, up to the budget", async () => {
    const { session, agent, url, chain, file, sales, earned, events } = await story()
    const { response, sba } = await session.purchase(agent, url)
    expect(await response.text()).toBe('goods')
    const digest = `0x${sba && hashSba(sba)}`
    expect(await chain.receipts(file.id)).toMatchObject([{ reference: digest, amount: PRICE }])
    expect(sales).toMatchObject([{ mpcp: { digest, chainGrant: file.id, revocation: 'live' } }])

    const headers = { authorization: 'Bearer own' }
    const rest = await Promise.allSettled(
      [1, 2, 3, 4].map((n) => session.purchase(agent, `${url}?${n}`, { headers })),
    )
    expect(rest.filter(({ status }) => status === 'rejected')).toMatchObject([
      { reason: { reason: 'GRANT_BUDGET_EXCEEDED' } },
    ])
    expect([await earned(), (await session.remaining()).remainingMinor]).toEqual([USDC, '0'])
    expect(events.map(({ type }) => type)).toEqual(Array(4).fill('payment.authorized'))
  })

  test('the merchant refuses, before money moves, a payment that is not the one for its SBA', async () => {
    const { session, agent, shop, payment, present, earned, grant, sales } = await story()
    const sba = await session.createSba({ amount: `${PRICE}` })
    const [headers, digest] = [session.headers(sba), `0x${hashSba(sba)}`] as const
    expect(await present(headers)).toBe('payment_required')
    expect(await present(await payment(digest))).toBe('SBA_NOT_FOUND')
    expect(await present({ ...headers, ...(await payment()) })).toBe('reference_mismatch')
    expect(await present({ ...headers, ...(await payment(digest, await grant())) })).toBe(
      'grant_mismatch',
    )
    const small = await session.createSba({ amount: '1' })
    expect(
      await present({ ...session.headers(small), ...(await payment(`0x${hashSba(small)}`)) }),
    ).toBe('budget_exceeded')
    expect(await earned()).toBe(0n)

    const paid = { ...headers, ...(await payment(digest)) }
    expect(
      (await times(4, () => present(paid))).filter((answer) => answer === 'goods'),
    ).toHaveLength(1)
    // A later blockhash, or Solana would see the same transaction.
    await agent.fetch(`${shop}/open`)
    expect(await present({ ...headers, ...(await payment(digest)) })).toBe('BUDGET_ID_REPLAY')
    expect([await earned(), sales.map(({ mpcp }) => mpcp?.digest)]).toEqual([
      2n * PRICE,
      [digest, undefined],
    ])
  })

  test('a merchant with no node also takes money only from the bound grant', async () => {
    const { session, agent, url, payment, present, grant, file, sales } = await story({
      withNode: false,
    })
    const sba = await session.createSba({ amount: `${PRICE}` })
    const foreign = await payment(`0x${hashSba(sba)}`, await grant())
    expect(await present({ ...session.headers(sba), ...foreign })).toBe('grant_mismatch')
    await session.purchase(agent, url)
    expect(sales).toMatchObject([{ mpcp: { chainGrant: file.id } }])
  })

  test('an Idempotency-Key is paid for once, also with a new SBA and payment', async () => {
    const { session, payment, present, earned } = await story()
    const order = async (key: string) => {
      const sba = await session.createSba({ amount: `${PRICE}` })
      const paid = await payment(`0x${hashSba(sba)}`)
      return present({ ...session.headers(sba), ...paid, 'idempotency-key': key })
    }
    expect((await times(2, () => order('a'))).sort()).toEqual(['already_authorized', 'goods'])
    expect([await order('b'), await earned()]).toEqual(['goods', 2n * PRICE])
  })

  test('a retry sends the same SBA, and a lapsed or denied payment gives its amount back', async () => {
    const { session, chain, keys, file, url, earned, owner } = await story()
    const sent: (string | null)[] = []
    let down = true
    const agent = new Agent(chain, keys.agent.signer, file, {
      async fetch(input) {
        const { headers } = input as Request
        if (!headers.has('payment-signature')) return fetch(input)
        sent.push(headers.get('authorization'))
        return down ? Promise.reject(new Error('reset')) : fetch(input)
      },
    })
    const spent = async () => BigInt((await session.remaining()).spentMinor)
    for (const path of ['', '', '?abandoned'])
      await thrown(PaymentPendingError, session.purchase(agent, url + path))
    await session.reconcile(agent)
    expect([sent[0] === sent[1], await spent()]).toEqual([true, 2n * PRICE])

    await net.clock.advance(600)
    down = false
    await session.purchase(agent, url)
    await session.reconcile(agent)
    expect([new Set(sent).size, await spent(), await earned()]).toEqual([3, PRICE, PRICE])
    await owner.pause(file.id)
    await thrown(DeniedError, session.purchase(agent, url))
    expect(await spent()).toBe(PRICE)
  })

  test.each(['owner', 'agent'])(
    'once the %s revokes on chain, the endpoint says so',
    async (who) => {
      const {
        owner,
        agent,
        relayer,
        chain,
        file,
        standing,
        wallet,
        url,
        payment,
        present,
        events,
      } = await story()
      const unaware = await wallet(3_600_000)
      const sba = await unaware.createSba({ amount: `${PRICE}` })
      const headers = { ...unaware.headers(sba), ...(await payment(`0x${hashSba(sba)}`)) }
      await (who === 'owner' ? owner.revoke(file.id) : agent.revoke(relayer))

      const { revokedAt = 0 } = await chain.grant(file.id)
      expect(await standing()).toMatchObject({
        revoked: true,
        revokedAt: new Date(revokedAt * 1_000).toISOString(),
        chain: { state: 'revoked' },
      })
      await thrown(MpcpGrantRevokedError, (await wallet()).createSba({ amount: '1' }))
      await thrown(MpcpGrantRevokedError, unaware.purchase(agent, url))
      expect(await present(headers)).toBe('grant_revoked')
      expect(events.map(({ type }) => type)).toEqual(['grant.revoked', 'payment.rejected'])
      await thrown(RefusedError, owner.create(file))
    },
  )

  test('an authority that owns the grant revokes it on chain before it answers', async () => {
    const { revoke, agent, denial } = await story({ owns: true })
    expect(await revoke()).toMatchObject({ revoked: true, chain: { state: 'revoked' } })
    expect(await denial(agent, PRICE)).toMatchObject({ reason: 'GrantRevoked' })
  })

  test('as guardian it pauses the grant, and again if the owner resumes it', async () => {
    const { revoke, agent, payee, owner, file, standing, session, url } = await story({
      intervalMs: 50,
    })
    expect(await revoke()).toMatchObject({ revoked: true, chain: { state: 'paused' } })
    const decision = async () => (await agent.check({ payee, amount: PRICE })).kind
    expect(await decision()).toBe('deny')
    await thrown(MpcpGrantRevokedError, session.purchase(agent, url))
    await owner.resume(file.id)
    await expect.poll(decision, PATIENTLY).toBe('deny')
    await owner.revoke(file.id)
    await expect.poll(standing, PATIENTLY).toMatchObject({ chain: { state: 'revoked' } })
  })

  test('while its node is down it says nothing of a live grant, and revokes on chain later', async () => {
    let down = false
    const node = await proxyNode(net[family].url, (_, forward) =>
      down ? { error: { code: -32602, message: 'down' } } : forward(),
    )
    const { authority, signed, owner, file, revoke, standing } = await issued({
      node,
      intervalMs: 50,
    })
    down = true
    expect(await authority.refusal(`GET /revoke?grantId=${signed.grantId}`)).toMatch(
      /^503 chain_unavailable/,
    )
    expect(await revoke()).toMatchObject({ revoked: true, chain: { state: 'unknown' } })
    await owner.create(file)
    down = false
    await expect
      .poll(standing, PATIENTLY)
      .toMatchObject({ revoked: true, chain: { state: 'paused' } })
  })

  test('it anchors policies and publishes bundle roots without delaying a request', async () => {
    const local: LocalChain = net[family]
    const [key, scene, reached] = [
      await newKey(local, { gas: true }),
      await newScene(local),
      signal(),
    ]
    let held: Promise<void> | undefined
    const chain = await scene.reconnect(
      await proxyNode(local.url, async (_, forward) => (await held) ?? forward()),
    )
    held = reached.fired
    const networks = [{ chain, signer: key.signer, publishBundles: true, anchorPolicies: true }]
    const { ok, issue, url } = await startAuthority({ networks, intervalMs: 50 })
    const { policyHash, grantId, anchorRef } = await issue()
    const first = await ok('POST /trust-bundles', {
      bundleId: 'north',
      category: 'parking',
      approvedIssuers: [url],
      expiresAt: inDays(1),
    })
    const list = async () => (await ok('GET /trust-bundles')).bundles
    expect(await list()).toEqual([])
    reached.fire()

    const anchor = async () => (await ok(`GET /policies/${policyHash}`)).anchor
    await expect
      .poll(anchor, PATIENTLY)
      .toMatchObject({ message: { policyHash, submitMode: 'hash-only' } })
    const file = await anchor()
    expect([anchorRef, (await issue()).anchorRef]).toEqual([
      undefined,
      `grantgate:${chain.network}:${file.inclusion.root}`,
    ])
    expect(
      await local.chain.anchors.verifyLeaf(
        file.inclusion.root,
        commitmentOf(file),
        file.inclusion.proof,
      ),
    ).toBe(true)

    const verdict = async (bundle: unknown) =>
      verifyTrustBundle(bundle, KEYS.root.publicKeyPem, {
        currentRoot: (await local.chain.anchors.bundleRoot(key.address, 'north')) ?? null,
      })
    await expect.poll(list, PATIENTLY).toEqual([first])
    expect(await verdict(first)).toEqual({ valid: true })

    const device = await BundleStore.open({
      storage: fileBundleStorage(join(newFolder(), 'bundles.json')),
      rootKey: KEYS.root.publicKeyPem,
      url: `${url}/trust-bundles?category=parking`,
      timeoutMs: PATIENTLY.timeout,
      currentRoot: (id) => local.chain.anchors.bundleRoot(key.address, id),
    })
    const policyGrant = await ok(`GET /grants/${grantId}`)
    const signingKey = KEYS.sba.privateKeyPem
    const wallet = await createSession(policyGrant, { actorId: 'car:7', signingKey })
    const sbas = await times(3, () => wallet.createSba({ amount: '5', currency: 'USD' }))
    const park = async () => {
      await device.refresh()
      const settlement = { rail: 'stripe', amount: '5' }
      return outcome(await device.authorize({ policyGrant, sba: sbas.pop(), settlement }))
    }
    expect(await park()).toBe('valid')

    await ok('POST /revoke', { grantId })
    await expect.poll(list, PATIENTLY).toMatchObject([{ sequence: 2, revokedGrantIds: [grantId] }])
    const [second] = await list()
    expect([await verdict(first), await verdict(second)]).toMatchObject([
      { reason: 'bundle_superseded' },
      { valid: true },
    ])
    expect(await park()).toBe('grant_revoked')
    await ok('DELETE /trust-bundles/north')
    await expect.poll(() => verdict(second), PATIENTLY).toMatchObject({ reason: 'bundle_revoked' })
    expect([await park(), device.bundles()]).toEqual(['invalid_policy_grant_signature', []])
  })

  test('an owner creates the grant from the command line, and a verifier confirms it', async () => {
    const { signed, keys, chain, local, standing } = await issued()
    const folder = newFolder()
    writeFileSync(join(folder, 'signed.json'), JSON.stringify(signed))
    writeFileSync(join(folder, 'authority.pem'), TRUST.grantKey)
    await writeKeyFile(join(folder, 'owner.key'), await keyOf(family, keys.owner.secret))
    const node = settingsOf({ url: local.url, gate: chain.gate, registry: chain.registry.address })
    const run = (command: string) =>
      grantgate(folder, `${command} signed.json --grant-key authority.pem`.split(' '), node)
    expect(await run('authority bind --key owner.key')).toMatchObject({ status: 0, stderr: '' })
    expect(await standing()).toMatchObject({ chain: { state: 'live' } })
    const { status, stdout, stderr } = await run('verify --online --json')
    expect(status, stdout + stderr).toBe(0)
    expect(JSON.parse(stdout).checks).toContainEqual(
      expect.objectContaining({ name: 'binding', status: 'passed' }),
    )
  })

  test('it takes its networks, and keys from the environment, from a configuration file', async () => {
    const { chain, local, keys, key, gate } = await issued()
    const folder = newFolder()
    await writeKeyFile(join(folder, 'guardian.key'), await keyOf(family, key.secret))
    const path = join(folder, 'authority.yaml')
    writeFileSync(
      path,
      `url: https://authority.example.com
signingKeys:
  - { kid: grant-1, env: TEST_GRANT_PEM }
networks:
  - rpc: ${local.url}
    key: guardian.key
    gate: ${chain.gate}
    registry: ${chain.registry.address}
`,
    )
    await expect(loadConfig(path, loadKey)).rejects.toThrow('"TEST_GRANT_PEM" is empty')
    vi.stubEnv('TEST_GRANT_PEM', KEYS.grant.privateKeyPem)
    onTestFinished(() => void vi.unstubAllEnvs())
    const { issue } = await startAuthority(await loadConfig(path, loadKey))
    const file = await draftBoundGrant(chain, await issue({ gate, budgetMinor: '1' }), TRUST)
    expect(file.terms).toMatchObject({ owner: keys.owner.address, guardian: key.address })
  })
})
