// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {GateTest} from "./GateTest.sol";
import {VM} from "./Vm.sol";

/// @notice Two capabilities and a registered attestor, who has vouched for nobody yet.
abstract contract RegistryTest is GateTest {
    /// Not constants, whose every use would be a call that takes the next prank for itself.
    bytes32 internal immutable KYC = sha256("kyc");
    bytes32 internal immutable AUDIT = sha256("audit");
    bytes32 internal constant CLAIM = "claim";
    bytes32 internal constant CLAIM_URI = "claim's URI";
    bytes32 internal constant REASON = "reason";
    uint64 internal constant NEVER = 0;

    address internal attestor;

    uint160 private _attestors;

    function setUp() public virtual override {
        super.setUp();
        registry.registerNamespace(KYC, "kyc", "", "");
        registry.registerNamespace(AUDIT, "audit", "", "");
        attestor = _newAttestor();
    }

    function _newAttestor() internal returns (address account) {
        account = address(bytes20(keccak256(abi.encode("attestor", ++_attestors))));
        VM.prank(account);
        registry.registerAttestor("");
    }

    function _attest(address by, uint64 expiresAt) internal {
        _attest(by, payee, KYC, expiresAt);
    }

    function _attest(address by, address subject, bytes32 capability, uint64 expiresAt) internal {
        VM.prank(by);
        registry.respondToValidation(subject, capability, CLAIM, CLAIM_URI, expiresAt);
    }

    function _revokeAttestation(address by) internal {
        VM.prank(by);
        registry.revokeValidation(payee, KYC, REASON);
    }

    function _request(address by, uint256 deadline) internal {
        VM.prank(by);
        registry.requestValidation(payee, KYC, CLAIM_URI, deadline);
    }
}
