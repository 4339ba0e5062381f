// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ECDSA} from "solady/utils/ECDSA.sol";
import {LibBytes} from "solady/utils/LibBytes.sol";
import {SignatureCheckerLib} from "solady/utils/SignatureCheckerLib.sol";

library Signatures {
    using LibBytes for bytes;

    /// Half the order of secp256k1 (EIP-2).
    uint256 private constant HIGHEST_S =
        0x7fffffffffffffffffffffffffffffff5d576e7357a4501ddfe92f46681b20a0;

    /// @notice Whether `signer`, which is not zero, signed `digest` with its key or by ERC-1271.
    /// @dev Recovery comes first, because asking whether a key has code costs 2,600 gas. ERC-1271
    /// is a static call, so a check has no side effect.
    function isBy(bytes calldata signature, address signer, bytes32 digest)
        internal
        view
        returns (bool)
    {
        if (signature.length == 65) {
            bytes32 s = signature.loadCalldata(32);
            if (uint256(s) <= HIGHEST_S) {
                uint8 v = uint8(bytes1(signature.loadCalldata(64)));
                if (ECDSA.tryRecover(digest, v, signature.loadCalldata(0), s) == signer) {
                    return true;
                }
            }
        }
        return SignatureCheckerLib.isValidERC1271SignatureNowCalldata(signer, digest, signature);
    }
}
