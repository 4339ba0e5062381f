import { describe, expect, it } from 'vitest'
import {
  Agent,
  draftGrant,
  formatGrantFile,
  type GrantFile,
  InputError,
  NotFoundError,
  Owner,
  parseGrantFile,
  RefusedError,
} from '../../client/index.js'
import { proxyNode } from '../support/http.js'
import { CHAINS, newKey, USDC, useLocalnet } from '../support/localnet.js'
import { newScene, thrown, times } from '../support/scene.js'

const net = useLocalnet()

describe.each(CHAINS)('creating a grant on %s', (name) => {
  it('stores the terms and approves the budget in one transaction', async () => {
    const { keys, policy, payee, funds, reconnect } = await newScene(net[name])
    const methods: string[] = []
    const chain = await reconnect(
      await proxyNode(net[name].url, ({ method }, forward) => {
        methods.push(method)
        return forward()
      }),
    )

    const file = await new Owner(chain, keys.owner.signer).create(
      await policy({
        maxPayment: 5n * USDC,
        start: net.clock.now() + 1,
        limits: [
          { window: 60, maxCount: 3 },
          { window: 86_400, maxAmount: 10n * USDC },
        ],
        payees: [payee],
        guardian: net[name].keys.guardian.address,
        policyHash: `0x${'ab'.repeat(32)}`,
      }),
    )

    expect(methods.filter((method) => /send(Raw)?Transaction/.test(method))).toHaveLength(1)
    const grant = await chain.grant(file.id)
    expect(grant.terms).toEqual(file.terms)
    expect(grant).toMatchObject({ count: 0, spent: 0n, paused: false, ownerPaused: false })
    expect(await funds()).toEqual({ balance: 1_000n * USDC, approval: 50n * USDC })
  })

  it('adds the budget to what is left of the approval, unless told not to', async () => {
    const { owner, grant, policy, pay, funds } = await newScene(net[name])
    await pay(await grant({ budget: 10n * USDC }), 4n * USDC)

    await grant({ budget: 20n * USDC })
    await owner.create(await policy(), { approve: false })

    expect((await funds()).approval).toBe(26n * USDC)
  })

  it('loses no budget when grants are created at once', async () => {
    const { grant, funds } = await newScene(net[name])
    await times(4, (index) => grant({ budget: USDC << BigInt(index) }))
    expect((await funds()).approval).toBe(15n * USDC)
  })

  it("lists an owner's grants, revoked ones too, and nobody else's", async () => {
    const { chain, keys, owner, policy } = await newScene(net[name])
    const terms = await policy()
    const [first, second] = [await owner.create(terms), await owner.create(terms)]
    await (await newScene(net[name])).grant()
    await owner.revoke(first.id)

    expect((await chain.grantsOf(owner.address)).sort()).toEqual([first.id, second.id].sort())
    expect(await chain.grantsOf(keys.agent.address)).toEqual([])
  })

  it('creates a draft at the id that it foretold, and only once', async () => {
    const { chain, owner, policy, funds } = await newScene(net[name])
    const draft = await draftGrant(chain, owner.address, await policy())
    await thrown(NotFoundError, chain.grant(draft.id))

    await owner.create(draft)

    expect((await chain.grant(draft.id)).terms).toEqual(draft.terms)
    expect((await thrown(RefusedError, owner.create(draft))).reason).toBe('GrantExists')
    expect((await funds()).approval).toBe(50n * USDC)
  })

  it("refuses terms that name another's tokens", async () => {
    const { chain, owner, policy } = await newScene(net[name])
    const stranger = await newKey<unknown>(net[name], { gas: true, usdc: USDC })
    const draft = await draftGrant(chain, owner.address, await policy())

    await thrown(RefusedError, new Owner(chain, stranger.signer).create(draft))
    await thrown(NotFoundError, chain.grant(draft.id))
  })

  it('approves nothing for a policy that does not fit the chain', async () => {
    const { chain, owner, grant, payee, funds } = await newScene(net[name])
    const { usdc } = net[name]
    const network = name === 'evm' ? 'eip155:8453' : 'solana:5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp'

    const decimals = await thrown(InputError, grant({ token: { ...usdc, decimals: 18 } }))
    expect(decimals.message).toContain('18 decimals, but the token has 6')
    expect((await thrown(InputError, grant({ network }))).message).toContain(network)
    await thrown(NotFoundError, grant({ token: { ...usdc, address: payee } }))
    expect((await thrown(RefusedError, grant({ end: net.clock.now() }))).reason).toBe(
      'InvalidTerms',
    )

    expect(await chain.grantsOf(owner.address)).toEqual([])
    expect((await funds()).approval).toBe(0n)
  })

  it('tells an owner without gas so', async () => {
    const { chain, policy } = await newScene(net[name])
    const { signer } = await newKey<unknown>(net[name], { usdc: USDC })
    const error = await thrown(RefusedError, new Owner(chain, signer).create(await policy()))
    expect(error.reason).toBe('NoGas')
  })
})

describe.each(CHAINS)('a grant file on %s', (name) => {
  async function drafted() {
    const scene = await newScene(net[name])
    const { chain, owner, policy, payee, keys } = scene
    const payees = [payee, net[name].keys.merchant.address, net[name].keys.guardian.address]
    const limits = [{ window: 60, maxAmount: USDC, maxCount: 2 }]
    const file = await draftGrant(chain, owner.address, await policy({ payees, limits }))
    const load = (text: string) => new Agent(chain, keys.agent.signer, parseGrantFile(text))
    return { ...scene, file, load }
  }

  it('carries all that an agent needs to pay a listed payee', async () => {
    const { owner, file, load, pay, earned } = await drafted()
    const agent = load(formatGrantFile(await owner.create(file)))

    expect(agent.grant).toEqual(file)
    await pay(agent, USDC)
    expect(await earned()).toBe(USDC)
  })

  const stranger = () => net[name].keys.facilitator.address
  const tamperings: [string, (file: GrantFile) => Partial<GrantFile>, RegExp][] = [
    ['another payee', ({ payees }) => ({ payees: [...payees, stranger()] }), /payees/],
    ['its list removed', () => ({ payees: 'anyone' }), /payees/],
    [
      'a larger budget',
      ({ terms }) => ({ terms: { ...terms, budget: terms.budget + 1n } }),
      /of its id/,
    ],
    ['its limits removed', ({ terms }) => ({ terms: { ...terms, limits: [] } }), /of its id/],
    ['another id', () => ({ id: stranger() }), /of its id/],
    ['another gate', () => ({ gate: stranger() }), /gate/],
  ]

  it.each(tamperings)('is refused by agent and owner with %s', async (_, tamper, cause) => {
    const { chain, owner, file, load } = await drafted()
    const tampered = { ...file, ...tamper(file) }

    expect(() => load(formatGrantFile(tampered))).toThrow(InputError)
    expect(() => load(formatGrantFile(tampered))).toThrow(cause)
    expect((await thrown(InputError, owner.create(tampered))).message).toMatch(cause)
    expect(await chain.grantsOf(owner.address)).toEqual([])
  })

  it('is refused in a later version, with a term unknown to this one, or with another key', async () => {
    const { chain, keys, file, load } = await drafted()
    const json = JSON.parse(formatGrantFile(file))

    expect(() => load(JSON.stringify({ ...json, version: 2 }))).toThrow(/only version 1/)
    expect(() => load(JSON.stringify({ ...json, terms: { ...json.terms, x: 1 } }))).toThrow(/terms/)
    expect(() => new Agent(chain, keys.payee.signer, file)).toThrow(/agent is/)
  })
})
