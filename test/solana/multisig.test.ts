import { expect, it } from 'vitest'
import { type Action, Agent } from '../../client/index.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import { denied, newScene, swapped } from './support/index.js'

const net = useLocalnet()

it('a multisig owner creates, pauses, amends, revokes and reclaims by CPI', async () => {
  const { balance, chain, draft, keys, newMultisig, relayer, request, sendAs } = await newScene(net)
  const vault = await newMultisig({ gas: true, usdc: 10n * USDC })
  // A member pays the fee, because an amendment leaves no room for a third signature.
  const act = async (action: Action) => {
    const calls = await chain.prepare(vault.address, action)
    await sendAs(vault.member, ...calls.map((call) => vault.execute(call)))
  }
  const create = async (replaces?: string) => {
    const { file } = await draft({}, { owner: vault.address })
    await act({ type: 'create', terms: file.terms, replaces })
    const agent = new Agent(chain, keys.agent.signer, file)
    return { grant: file.id, pay: () => agent.pay(request(), relayer) }
  }

  const first = await create()
  await first.pay()
  await act({ type: 'pause', grant: first.grant })
  await expect(first.pay()).rejects.toMatchObject(denied('KillSwitchEngaged'))
  await act({ type: 'resume', grant: first.grant })
  await first.pay()

  const second = await create(first.grant)
  await expect(first.pay()).rejects.toMatchObject(denied('GrantRevoked'))
  await act({ type: 'pauseAll' })
  await expect(second.pay()).rejects.toMatchObject(denied('KillSwitchEngaged'))
  await act({ type: 'resumeAll' })
  await second.pay()

  await act({ type: 'revoke', grant: second.grant })
  await expect(second.pay()).rejects.toMatchObject(denied('GrantRevoked'))
  await act({ type: 'reclaim', grant: second.grant })
  expect(await chain.grantsOf(vault.address)).toEqual([first.grant])
  expect(await balance(vault.address)).toBe(7n * USDC)
})

it('a vault with no SOL has its rent paid by a member, and another vault has no say', async () => {
  const { chain, draft, instruction, newMultisig, refusal, sendAs } = await newScene(net)
  const [vault, other] = [await newMultisig({ usdc: USDC }), await newMultisig()]
  const { file, create } = await draft({}, { owner: vault.address, payer: vault.member })
  await sendAs(vault.member, vault.execute(create))
  expect(await chain.grantsOf(vault.address)).toEqual([file.id])

  const revoke = await instruction(other.address, { type: 'revoke', grant: file.id })
  expect(await refusal(other.execute(revoke))).toBe('NotAuthorized')
})

it('a multisig agent pays within its limits and revokes by CPI', async () => {
  const scene = await newScene(net)
  const { chain, instruction, refusal, send } = scene
  const [vault, other] = [await scene.newMultisig(), await scene.newMultisig()]
  const { id: grant } = await scene.owner.create(
    await scene.policy({ agent: vault.address, maxPayment: USDC }),
  )
  const reference = `0x${'01'.repeat(32)}` as const
  const pay = (amount: bigint) =>
    instruction(vault.address, {
      type: 'pay',
      payments: [{ ...scene.request(amount), grant, reference, proof: [] }],
    })

  const { signature } = await send(vault.execute(await pay(USDC)))
  expect(await refusal(vault.execute(await pay(USDC + 1n)))).toBe('SpendingPerTxExceeded')
  expect(await refusal(other.execute(swapped(await pay(1n), { agent: other.address })))).toBe(
    'NotAuthorized',
  )
  await send(vault.execute(await instruction(vault.address, { type: 'revoke', grant })))
  expect(await refusal(vault.execute(await pay(1n)))).toBe('GrantRevoked')

  expect(await chain.receipts(grant)).toMatchObject([{ transaction: signature, reference }])
  expect(await scene.balance(scene.keys.payee.address)).toBe(USDC)
})
