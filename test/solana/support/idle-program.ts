import { PublicKey } from '@solana/web3.js'
import type { Program } from '../../../localnet/solana/programs.js'
import { sha256, u64 } from './basics.js'

const u16 = (value: number) => u64(value).subarray(0, 2)
const u32 = (value: number) => u64(value).subarray(0, 4)

const HEADER = 64
/** `mov r0, 0` and `exit`. */
const CODE = Buffer.from('b7000000000000009500000000000000', 'hex')
const NAMES = Buffer.from('\0.text\0.shstrtab\0'.padEnd(24, '\0'))

function section(name: string, type: number, flags: number, offset: number, size: number) {
  const head = [NAMES.indexOf(name), type].map(u32)
  return Buffer.concat([...head, ...[flags, offset, offset, size, 0, 8, 0].map(u64)])
}

/**
 * A program that accepts any instruction, which none on the localnet does. It is the smallest ELF
 * file that the loader takes: a header, the code, the sections' names and their table.
 */
export const IDLE_PROGRAM: Program = {
  address: new PublicKey(sha256('idle')).toBase58(),
  bytes: Buffer.concat([
    Buffer.from('\x7fELF\x02\x01\x01'.padEnd(16, '\0')),
    // A shared object for BPF, version 1.
    ...[u16(3), u16(247), u32(1)],
    // The entry point, the empty table of segments, the table of sections, and no flags.
    ...[u64(HEADER), u64(HEADER), u64(HEADER + CODE.length + NAMES.length), u32(0)],
    // The header's size, the size and number of segments and of sections, and which holds the names.
    ...[HEADER, 56, 0, 64, 3, 2].map(u16),
    CODE,
    NAMES,
    Buffer.alloc(64),
    section('.text', 1, 6, HEADER, CODE.length),
    section('.shstrtab', 3, 0, HEADER + CODE.length, NAMES.length),
  ]),
}
