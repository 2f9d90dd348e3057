name: ulnb
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - anywidget>=0.9
  - arch-py>=7.0
  - ipykernel>=6.29.5,!=7.0.*,!=7.1.*,!=7.2.*,!=7.3.*
  - ipywidgets>=8.1
  - jupyter_server>=2.14
  - jupyterlab>=4.2
  - latex2mathml>=3.77
  - matplotlib-base>=3.9
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2.2
  - pillow>=10.1
  - psutil>=5.9.4
  - python-calamine>=0.3
  - scipy>=1.13
  - statsmodels>=0.14.2
  - tqdm>=4.66
  - voila>=0.5.8
  - xlsxwriter>=3.2
