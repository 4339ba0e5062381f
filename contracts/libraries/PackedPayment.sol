// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {LibBytes} from "solady/utils/LibBytes.sol";

/// @notice The calldata of `IGate.payWithLite`, read in place.
library PackedPayment {
    using LibBytes for bytes;

    // Offsets, which count the selector.
    uint256 private constant GRANT = 4;
    uint256 private constant NONCE = 24;
    uint256 private constant DEADLINE = 31;
    uint256 private constant PAYEE = 36;
    uint256 private constant AMOUNT = 56;
    uint256 private constant REF = 68;
    uint256 private constant SIGNATURE = 100;
    uint256 private constant ATTESTOR = 165;
    uint256 private constant PROOF = 185;

    function grant() internal pure returns (address) {
        return address(bytes20(msg.data.loadCalldata(GRANT)));
    }

    function nonce() internal pure returns (uint256) {
        return uint56(bytes7(msg.data.loadCalldata(NONCE)));
    }

    function deadline() internal pure returns (uint256) {
        return uint40(bytes5(msg.data.loadCalldata(DEADLINE)));
    }

    function payee() internal pure returns (address) {
        return address(bytes20(msg.data.loadCalldata(PAYEE)));
    }

    function amount() internal pure returns (uint256) {
        return uint96(bytes12(msg.data.loadCalldata(AMOUNT)));
    }

    function ref() internal pure returns (bytes32) {
        return msg.data.loadCalldata(REF);
    }

    /// @notice Zero if the calldata ends with the signature.
    function attestor() internal pure returns (address) {
        return address(bytes20(msg.data.loadCalldata(ATTESTOR)));
    }

    /// @notice Never empty, so the caller is never taken for the agent. Reverts if the calldata
    /// ends before it does.
    function signature() internal pure returns (bytes calldata) {
        return msg.data[SIGNATURE:ATTESTOR];
    }

    /// @notice As many hashes as there are whole words after the signature.
    function proof() internal pure returns (bytes32[] calldata hashes) {
        bytes calldata rest = msg.data[ATTESTOR:];
        // Solidity cannot view bytes in calldata as words. Past its end, calldata reads as zero.
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            hashes.offset := PROOF
            hashes.length := shr(5, rest.length)
        }
    }
}
