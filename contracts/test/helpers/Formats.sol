// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Conditions, Limit, Payment, Terms} from "../../interfaces/Types.sol";

/// @notice The gate's hashed and signed formats, written a second time so that a change shows.
library Formats {
    function pack(Terms memory terms) internal view returns (bytes memory packed) {
        packed = abi.encodePacked(uint64(1), uint64(block.chainid), terms.salt);
        packed = abi.encodePacked(packed, terms.owner, terms.agent, terms.token, terms.guardian);
        packed = abi.encodePacked(packed, terms.budget, terms.maxPayment, terms.start, terms.end);
        for (uint256 i; i < 4; ++i) {
            Limit memory limit = i < terms.limits.length ? terms.limits[i] : Limit(0, 0, 0);
            packed = abi.encodePacked(packed, limit.window, limit.maxCount, limit.maxAmount);
        }
        packed =
            abi.encodePacked(packed, terms.payeeRoot, terms.policyHash, _tail(terms.conditions));
    }

    function firstHead(address grant, Terms memory terms) internal view returns (bytes20) {
        return bytes20(keccak256(abi.encodePacked(grant, keccak256(pack(terms)))));
    }

    function nextHead(
        bytes20 head,
        uint256 time,
        address payee,
        uint96 amount,
        bytes32 ref,
        address attestor
    ) internal pure returns (bytes20) {
        return nextHead(head, 0, time, payee, amount, ref, attestor);
    }

    function nextHead(
        bytes20 head,
        uint32 kind,
        uint256 time,
        address payee,
        uint96 amount,
        bytes32 ref,
        address attestor
    ) internal pure returns (bytes20) {
        bytes memory start = abi.encodePacked(head, kind, uint64(time));
        return bytes20(keccak256(abi.encodePacked(start, payee, amount, ref, uint96(0), attestor)));
    }

    function domain(uint256 chainId, address gate) internal pure returns (bytes32) {
        bytes32 typeHash = keccak256(
            "EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)"
        );
        return
            keccak256(abi.encode(typeHash, keccak256("Grantgate"), keccak256("1"), chainId, gate));
    }

    function paymentDigest(bytes32 separator, Payment memory payment, address attestor)
        internal
        pure
        returns (bytes32)
    {
        bytes32 typeHash = keccak256(
            "Payment(address grant,address payee,uint96 amount,bytes32 ref,uint256 nonce,uint256 deadline,address attestor)"
        );
        return digest(separator, abi.encode(typeHash, payment, attestor));
    }

    /// @dev A call of `payWithLite`.
    function lite(
        Payment memory payment,
        bytes memory signature,
        address attestor,
        bytes32[] memory proof
    ) internal pure returns (bytes memory call) {
        call = abi.encodeWithSignature("payWithLite()");
        call =
            abi.encodePacked(call, payment.grant, uint56(payment.nonce), uint40(payment.deadline));
        call = abi.encodePacked(call, payment.payee, payment.amount, payment.ref, signature);
        if (attestor != address(0) || proof.length != 0) {
            call = abi.encodePacked(call, attestor, proof);
        }
    }

    function revocationDigest(bytes32 separator, address grant) internal pure returns (bytes32) {
        return digest(separator, abi.encode(keccak256("Revocation(address grant)"), grant));
    }

    function digest(bytes32 separator, bytes memory message) internal pure returns (bytes32) {
        return keccak256(abi.encodePacked(hex"1901", separator, keccak256(message)));
    }

    function _tail(Conditions memory asked) private pure returns (bytes memory packed) {
        if (
            asked.float == 0 && asked.capability == 0 && asked.rater == address(0)
                && asked.policies.length == 0
        ) return "";
        packed = abi.encodePacked(asked.float, asked.capability);
        for (uint256 i; i < 4; ++i) {
            packed = abi.encodePacked(
                packed, i < asked.attestors.length ? asked.attestors[i] : address(0)
            );
        }
        packed =
            abi.encodePacked(packed, asked.rater, asked.minTier, asked.unrated, asked.anyAttestor);
        for (uint256 i; i < asked.policies.length; ++i) {
            packed = abi.encodePacked(packed, asked.policies[i]);
        }
    }
}
