// The checks that Anchor makes for an account's type and seeds, made switchable in a copy of Anchor.

import { execFileSync } from 'node:child_process'
import { cpSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import type { Idl } from '@coral-xyz/anchor'
import { type Check, LOADED_BY_HAND, PROGRAMS } from './catalogue.js'
import { edit, locate, wrap } from './edit.js'

/** As in `mutation.rs`. */
const KINDS = { signer: 1, owner: 2, tag: 3, seeds: 4, address: 5 } as const
export type Kind = keyof typeof KINDS

const OF_VIEW = 'view.address()'
const SITES: [file: string, kind: Kind, address: string, snippet: string][] = [
  ['accounts/signer.rs', 'signer', OF_VIEW, 'require!(«view.is_signer()»,'],
  ['accounts/signer.rs', 'signer', OF_VIEW, 'flags == 0x0101'],
  ['accounts/slab_hooks.rs', 'owner', OF_VIEW, 'require!( «view.owned_by(&T::OWNER)»,'],
  ['accounts/slab_hooks.rs', 'tag', OF_VIEW, '&data[..disc.len()] == disc'],
  ['accounts/serialized_account.rs', 'owner', OF_VIEW, 'require!( «view.owned_by(&T::OWNER)»,'],
  ['accounts/serialized_account.rs', 'tag', OF_VIEW, '&data[..disc_len] == T::DISCRIMINATOR'],
  ['accounts/program.rs', 'address', OF_VIEW, 'crate::address_eq(view.address(), &id)'],
  ['accounts/sysvar.rs', 'address', OF_VIEW, 'crate::address_eq(view.address(), &id)'],
  ['cpi.rs', 'seeds', 'expected', 'pinocchio::address::address_eq(&derived, expected)'],
  ['cpi.rs', 'seeds', 'expected', 'pinocchio::address::address_eq(&computed, expected)'],
]

function cargoPackages(copy: string): { name: string; manifest_path: string }[] {
  const options = { cwd: copy, encoding: 'utf8', maxBuffer: 2 ** 26 } as const
  return JSON.parse(execFileSync('cargo', ['metadata', '--format-version=1'], options)).packages
}

/** Makes the copy's programs use an Anchor of their own, whose checks can be switched off. */
export function switchAnchor(copy: string): void {
  const released = cargoPackages(copy).find(({ name }) => name === 'anchor-lang')
  if (!released) throw new Error('the programs do not use anchor-lang')
  cpSync(dirname(released.manifest_path), join(copy, 'anchor'), { recursive: true })
  const sources = join(copy, 'anchor/src')
  cpSync(new URL('mutation.rs', import.meta.url), join(sources, 'mutation.rs'))
  edit(join(sources, 'lib.rs'), (source) => `${source}\npub mod mutation;\n`)

  // Half of all wrong seeds give no address at all. Those must reach the switch too.
  edit(join(sources, 'cpi.rs'), (source) => {
    const { start, end } = locate(source, 'program_id).«map_err(|_| ProgramError::InvalidSeeds)?»')
    return `${source.slice(0, start)}unwrap_or(*program_id)${source.slice(end)}`
  })
  for (const [file, kind, address, snippet] of SITES) {
    edit(join(sources, file), (original) => {
      const source = original.replace(/require_eq!\(([^,]+),/g, 'require!($1 ==')
      const before = `crate::mutation::holds_for(crate::mutation::${kind.toUpperCase()}, ${address}, `
      return wrap(source, [{ ...locate(source, snippet), before, after: ')' }])
    })
  }
  for (const [file, entry, call] of [
    [
      'anchor/src/cursor.rs',
      'lookup: *mut AccountView) -> Self {',
      'crate::mutation::note(input_ptr)',
    ],
    [
      'programs/gate/src/entry.rs',
      'extern "C" fn entrypoint(input: *mut u8, data: *const u8) -> u64 {',
      'anchor_lang::mutation::note(input)',
    ],
  ] as const) {
    edit(join(copy, file), (source) =>
      wrap(source, [{ ...locate(source, entry), before: '', after: `${call};` }]),
    )
  }

  edit(join(copy, 'Cargo.toml'), (manifest) =>
    manifest
      .replace('[workspace]\n', '$&exclude = ["anchor"]\n')
      .concat('\n[patch.crates-io]\nanchor-lang = { path = "anchor" }\n'),
  )
  // This brings the lock file up to date.
  cargoPackages(copy)
}

/** By field, the attribute and type of each account in a struct, nested ones too. */
function fieldsOf(source: string, struct: string): Map<string, string> {
  const body = new RegExp(`pub struct ${struct} \\{([^}]*)\\}`).exec(source)?.[1] ?? ''
  const fields = body.replace(/\/\/.*/g, '').matchAll(/[\s\S]*?pub (\w+): (?:Nested<(\w+)>|.*),/g)
  return new Map(
    [...fields].flatMap(([text, name = '', nested]) =>
      nested ? [...fieldsOf(source, nested)] : [[name, text] as const],
    ),
  )
}

/** An account that its instruction may create is tied to its seeds, and only those are switched. */
function kindsOf(field: string): Kind[] {
  const isLoaded = /: (Borsh)?Account</.test(field) && !/\binit/.test(field)
  return [
    ...(field.includes(': Signer') ? (['signer'] as const) : []),
    ...(isLoaded ? (['owner', 'tag'] as const) : []),
    ...(field.includes('seeds =') ? (['seeds'] as const) : []),
    ...(/: (Program|Sysvar)</.test(field) ? (['address'] as const) : []),
  ]
}

/** One for each kind of check on each account of each instruction. */
export function listAnchorChecks(copy: string): Check[] {
  return PROGRAMS.flatMap((program) => {
    const read = (...path: string[]): string => readFileSync(join(copy, ...path), 'utf8')
    const folder = `programs/${program}/src/instructions`
    const structs = readdirSync(join(copy, folder)).map((file) => read(folder, file))
    const handlers = read(folder, '../lib.rs')
    const idl: Idl = JSON.parse(read(`artifacts/idl/${program.replace('-', '_')}.json`))

    return idl.instructions.flatMap(({ name, discriminator, accounts }) => {
      const struct = new RegExp(`fn ${name}\\(\\s*ctx: &mut Context<(\\w+)>`).exec(handlers)?.[1]
      const fields = fieldsOf(structs.join('\n'), struct ?? '')
      return accounts.flatMap((account, index) => {
        const place = `${program} ${name}.${account.name}`
        const field = fields.get(account.name)
        if (!field) throw new Error(`the source lacks ${place}`)
        return [...kindsOf(field), ...(LOADED_BY_HAND[place] ?? [])].map((kind) => ({
          id: Buffer.from(discriminator).readBigUInt64LE() ^ BigInt((index << 8) | KINDS[kind]),
          name: `${place}: ${kind}`,
        }))
      })
    })
  })
}
