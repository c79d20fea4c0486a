# Add to .gitlab-ci.yml. Set the CI/CD variable PSI_DEB to the address of psi's .deb.
psi:
  image: debian:12
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  before_script:
    - apt-get update && apt-get install -y --no-install-recommends ca-certificates cmake curl gcc make
    - curl -fsSL -o /tmp/psi.deb "$PSI_DEB" && apt-get install -y --no-install-recommends /tmp/psi.deb
  script:
    - cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
    - run-psi -p build --gitlab code-quality.json --html psi.html --exit-zero
  artifacts:
    when: always
    paths: [psi.html]
    reports:
      codequality: code-quality.json
